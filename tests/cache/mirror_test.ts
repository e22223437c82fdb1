import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { mirror } from "../../src/cache/mirror.ts";
import { OwnFolder } from "../../src/cache/own_folder.ts";
import { linkFiles } from "../../src/cache/sparse.ts";
import { removeTree, sizeOf } from "../../src/system/trees.ts";
import { scratchFolder } from "../support/unit.ts";

function write(root, ...paths) {
  for (const path of paths) {
    Deno.mkdirSync(dirname(join(root, path)), { recursive: true });
    Deno.writeTextFileSync(join(root, path), "text");
  }
}

/** Every path below a folder. A folder ends in `/`, and a link in `@`. */
function listing(folder, prefix = "") {
  return [...Deno.readDirSync(folder)].flatMap(({ name, isDirectory, isSymlink }) => {
    if (isDirectory) return [`${prefix}${name}/`, ...listing(join(folder, name), `${prefix}${name}/`)];
    return [`${prefix}${name}${isSymlink ? "@" : ""}`];
  }).sort();
}

function test(name, body) {
  Deno.test(name, () => {
    using scratch = scratchFolder();
    const [theirs, own, victim] = ["theirs", "own", "victim"].map((name) => join(scratch.path, name));
    write(victim, "file");
    body({ theirs, own, victim, update: (limits) => mirror(theirs, OwnFolder.at(own), limits) });
  });
}

test("a mirror has real folders down to its depth, and links below", ({ theirs, own, update }) => {
  write(theirs, "file", "a/file", "a/b/file", "a/lock");
  update({ depth: 2, leaveOut: (name) => name === "lock" });
  assert.deepEqual(listing(own), ["a/", "a/b@", "a/file@", "file@"]);
  assert.equal(Deno.readLinkSync(join(own, "a/b")), join(theirs, "a/b"));
});

test("the budget goes to the upper levels, and a folder that exceeds it is linked", ({ theirs, own, update }) => {
  write(theirs, "a/deep/1", "large/1", "large/2", "large/3", "z/1");
  for (const _ of [1, 2]) {
    update({ depth: 9, entries: 2 });
    assert.deepEqual(listing(own), ["a/", "a/deep@", "large@", "z/", "z/1@"]);
  }
});

test("a tool's work stays, even once the user has the same name", ({ theirs, own, update }) => {
  write(own, "file", "a/mine");
  write(theirs, "file", "a/1", "a/2");
  update({ depth: 2, entries: 1 });
  assert.deepEqual(listing(own), ["a/", "a/1@", "a/2@", "a/mine", "file"]);
});

test("what the user deletes goes, but not what a tool put beside it", ({ theirs, own, victim, update }) => {
  write(theirs, "file", "gone/bin/program", "shared/1");
  update({ depth: 3 });
  write(own, "shared/mine");
  Deno.mkdirSync(join(own, "empty"));
  Deno.symlinkSync(victim, join(own, "link"));
  Deno.removeSync(theirs, { recursive: true });
  update({ depth: 3 });
  assert.deepEqual(listing(own), ["empty/", "link@", "shared/", "shared/mine"]);
});

test("a link in the place of a folder or of our link is replaced", ({ theirs, own, victim, update }) => {
  write(theirs, "a/new", "file");
  Deno.mkdirSync(own);
  for (const name of ["a", "file"]) Deno.symlinkSync(victim, join(own, name));
  update({ depth: 2 });
  assert.deepEqual(listing(own), ["a/", "a/new@", "file@"]);
  assert.equal(Deno.readLinkSync(join(own, "file")), join(theirs, "file"));
  assert.deepEqual(listing(victim), ["file"]);
});

test("reading and writing a file does not go through a link", ({ own, victim }) => {
  const folder = OwnFolder.at(own);
  folder.link("file", join(victim, "file"));
  assert.equal(folder.read("file"), undefined);
  folder.write("file", new TextEncoder().encode("new"));
  assert.equal(folder.read("file"), "new");
  assert.equal(Deno.readTextFileSync(join(victim, "file")), "text");
});

test("a path from a lock file cannot leave the store", ({ theirs, own }) => {
  write(theirs, "a/file");
  linkFiles(theirs, OwnFolder.at(own), [["..", "victim", "file"], ["a/file"], ["a", "missing"], ["a", "file"]]);
  assert.deepEqual(listing(own), ["a/", "a/file@"]);
});

test("sizing and removing take in read-only folders, and stop at links", ({ own, victim }) => {
  write(own, "module/file");
  Deno.symlinkSync(victim, join(own, "module/link"));
  Deno.chmodSync(join(own, "module"), 0o555);
  Deno.chmodSync(victim, 0o755);
  assert.equal(sizeOf(own), 4);
  removeTree(own);
  assert.deepEqual(listing(dirname(own)), ["victim/", "victim/file"]);
  assert.equal(Deno.statSync(victim).mode & 0o777, 0o755);
});

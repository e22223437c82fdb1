// The one writer, on real files.
import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import * as fc from "fast-check";
import { applyChanges } from "../../src/changes/apply.ts";
import { compose, reverse } from "../../src/changes/change_set.ts";
import { objectIdOf } from "../../src/changes/contents.ts";
import { settle } from "../../src/changes/write/settle.ts";
import { listOf, newFileOf, oldFileOf, stampIn } from "../../src/changes/write/staging.ts";
import { writeFiles } from "../../src/changes/write/transaction.ts";
import { Git } from "../../src/system/git/git.ts";
import { listFiles } from "../../src/system/trees.ts";
import { holds, scratchFolder } from "../support/unit.ts";

const signal = new AbortController().signal;
const bytesOf = (text) => new TextEncoder().encode(text);
const LINK = "120000";

/** A work tree, with the contents of every version that has been named for it. A tree is `{ path: [mode, text] }`. */
class Bench {
  scratch = scratchFolder();
  root = join(this.scratch.path, "work");
  contents = new Map();

  constructor(tree) {
    Deno.mkdirSync(this.root);
    for (const [path, [mode, text]] of Object.entries(tree)) {
      Deno.mkdirSync(dirname(join(this.root, path)), { recursive: true });
      if (mode === LINK) Deno.symlinkSync(text, join(this.root, path));
      else Deno.writeTextFileSync(join(this.root, path), text, { mode: parseInt(mode.slice(3), 8) });
    }
  }

  version(path, [mode, text]) {
    const id = objectIdOf(bytesOf(text), { sha256: false });
    this.contents.set(id, bytesOf(text));
    return { path, mode, id };
  }

  /** A file that goes, and one that comes with the same contents, make a rename. */
  between(from, to) {
    const side = (tree, path) => tree[path] ? this.version(path, tree[path]) : null;
    const paths = [...new Set([...Object.keys(from), ...Object.keys(to)])];
    const changes = paths.filter((path) => `${from[path]}` !== `${to[path]}`)
      .map((path) => ({ before: side(from, path), after: side(to, path) }));
    for (const gone of changes.filter(({ after }) => !after)) {
      const come = changes.find(({ before, after }) =>
        !before && after.id === gone.before.id && after.mode === gone.before.mode
      );
      if (come) gone.after = changes.splice(changes.indexOf(come), 1)[0].after;
    }
    return changes;
  }

  apply(changes, options) {
    const folder = this.scratch.path;
    const git = new Git("git", folder, { PATH: Deno.env.get("PATH") }, signal);
    const target = {
      root: this.root,
      prefix: "",
      sha256: false,
      git,
      scratch: folder,
      folder,
      hasCommitted: () => false,
    };
    return applyChanges(target, { files: changes, contents: this.contents }, {
      cause: { session: "s" },
      signal,
      ...options,
    });
  }

  get tree() {
    return Object.fromEntries(
      listFiles(this.root, ".").map((path) => {
        const file = join(this.root, path);
        const { isSymlink, mode } = Deno.lstatSync(file);
        const fileMode = mode & 0o100 ? "100755" : "100644";
        return [path.slice(2), isSymlink ? [LINK, Deno.readLinkSync(file)] : [fileMode, Deno.readTextFileSync(file)]];
      }),
    );
  }

  [Symbol.dispose]() {
    this.scratch[Symbol.dispose]();
  }
}

/** The same few names are files in one tree, and folders or links to folders in another. */
const trees = fc.array(fc.tuple(
  fc.constantFrom("a", "b", "a/a", "a/b", "b/a", "a/a/a", "c d"),
  fc.tuple(fc.constantFrom("100644", "100755", LINK), fc.constantFrom("a", "b", "one\n", "two\n")),
)).map((files) => {
  const tree = Object.fromEntries(files);
  const isFolder = (path) => Object.keys(tree).some((other) => other.startsWith(`${path}/`));
  return Object.fromEntries(Object.entries(tree).filter(([path]) => !isFolder(path)));
});

const APPLIED = { type: "applied" };

Deno.test("the reverse of a change set undoes it", () =>
  holds(fc.asyncProperty(trees, trees, async (first, second) => {
    using bench = new Bench(first);
    const changes = bench.between(first, second);
    assert.deepEqual([await bench.apply(changes), bench.tree], [APPLIED, second]);
    assert.deepEqual([await bench.apply(reverse(changes)), bench.tree], [APPLIED, first]);
  })));

Deno.test("two change sets composed do what they do in turn", () =>
  holds(fc.asyncProperty(trees, trees, trees, async (first, second, third) => {
    using bench = new Bench(first);
    const composed = compose(bench.between(first, second), bench.between(second, third));
    assert.deepEqual([await bench.apply(composed), bench.tree], [APPLIED, third]);
  })));

Deno.test("a write that is not committed leaves every file as it was", () =>
  holds(fc.asyncProperty(trees, trees, async (first, second) => {
    using bench = new Bench(first);
    const applied = await bench.apply(bench.between(first, second), { commit: () => assert.fail("no room") });
    assert.deepEqual([applied, bench.tree], [{ type: "failed", message: "no room", isRolledBack: true }, first]);
  })));

const file = (text) => ["100644", text];

Deno.test("contents that are not what their id says are never written, nor merged", async () => {
  for (const present of ["1\n2\n3\n", "1\n2\n3\nmine\n"]) {
    using bench = new Bench({ a: file(present) });
    const changes = bench.between({ a: file("1\n2\n3\n") }, { a: file("one\n2\n3\n"), b: file("new\n") });
    bench.contents.set(changes[0].after.id, bytesOf("one\n"));
    assert.match((await bench.apply(changes)).message, /the contents of a are not those that were recorded/);
    assert.deepEqual(bench.tree, { a: file(present) });
  }
});

Deno.test("a file that is saved between the plan and the write is merged anew", async () => {
  using bench = new Bench({ a: file("1\n2\n3\n"), b: file("old\n") });
  const changes = bench.between({ a: file("1\n2\n3\n"), b: file("old\n") }, {
    a: file("one\n2\n3\n"),
    b: file("new\n"),
  });
  // The plan asks for the contents of the second file after it has read the first.
  const get = bench.contents.get.bind(bench.contents);
  let saves = 0;
  bench.contents.get = (id) => {
    if (id === changes[1].after.id && saves++ === 0) {
      Deno.writeTextFileSync(join(bench.root, "a"), "mine\n", { append: true });
    }
    return get(id);
  };
  assert.deepEqual([await bench.apply(changes), bench.tree], [APPLIED, {
    a: file("one\n2\n3\nmine\n"),
    b: file("new\n"),
  }]);
});

Deno.test("no path leads out of the work tree, or into git's folder", async () => {
  using bench = new Bench({});
  for (const path of ["../out", "a/../../out", ".git/hooks/pre-commit", "/out"]) {
    assert.equal((await bench.apply(bench.between({}, { [path]: file("x") }))).type, "conflicts", path);
  }
  assert.deepEqual(listFiles(bench.scratch.path, "."), ["./writing.lock"]);
});

Deno.test("a rollback leaves what has been edited since, and puts an old file beside it only if the two differ", () => {
  using bench = new Bench({ kept: file("old\n"), reset: file("old\n"), edited: file("old\n") });
  const site = { root: bench.root, staging: join(bench.scratch.path, "landing") };
  const { id } = bench.version("", file("new\n"));
  const state = { type: "file", mode: "100644", id, content: bytesOf("new\n"), attributes: {} };
  const paths = Object.keys(bench.tree);
  const seen = new Map(paths.map((path) => [path, stampIn(bench.root, path)]));
  writeFiles(site, { writes: paths.map((path) => ({ path, state })) }, seen, { session: "s" });
  Deno.writeTextFileSync(join(bench.root, "reset"), "old\n");
  Deno.utimeSync(join(bench.root, "reset"), 1, 1);
  Deno.writeTextFileSync(join(bench.root, "edited"), "mine\n");

  assert.deepEqual(settle(site, () => false), { session: "s", putBack: 1, putBeside: 1, keptNew: 0 });
  const old = file("old\n");
  assert.deepEqual(bench.tree, { kept: old, reset: old, edited: file("mine\n"), "edited.before-s": old });
});

Deno.test("a rollback puts back a write in place that was cut off, and not an edit made since", () => {
  using bench = new Bench({ cut: file("old\n"), edited: file("old\n") });
  const site = { root: bench.root, staging: join(bench.scratch.path, "landing") };
  const paths = Object.keys(bench.tree);
  const moves = paths.map((path) => ({ path, seen: stampIn(bench.root, path), stamp: "staged", isInPlace: true }));
  Deno.mkdirSync(site.staging);
  for (const index of paths.keys()) {
    Deno.writeTextFileSync(oldFileOf(site, index), "old\n");
    Deno.writeTextFileSync(newFileOf(site, index), "new and longer\n");
  }
  const list = { session: "s", inode: Deno.lstatSync(site.staging).ino, moves, newFolders: [] };
  Deno.writeTextFileSync(listOf(site), JSON.stringify(list));
  Deno.writeTextFileSync(join(bench.root, "cut"), "new and");
  Deno.writeTextFileSync(join(bench.root, "edited"), "mine\n");

  assert.deepEqual(settle(site, () => false), { session: "s", putBack: 1, putBeside: 1, keptNew: 0 });
  assert.deepEqual(bench.tree, { cut: file("old\n"), edited: file("mine\n"), "edited.before-s": file("old\n") });
});

Deno.test("a rollback does not take a saved file for the staged one that has its size and its time", () => {
  using bench = new Bench({ a: file("old\n") });
  const site = { root: bench.root, staging: join(bench.scratch.path, "landing") };
  const { id } = bench.version("", file("theirs\n"));
  const state = { type: "file", mode: "100644", id, content: bytesOf("theirs\n"), attributes: {} };
  const seen = new Map([["a", stampIn(bench.root, "a")]]);
  Deno.writeTextFileSync(join(bench.root, "a"), "saved!\n");
  assert.throws(() => writeFiles(site, { writes: [{ path: "a", state }] }, seen, { session: "s" }), /a keeps changing/);
  const { mtime } = Deno.statSync(join(site.staging, "new.0"));
  Deno.utimeSync(join(bench.root, "a"), mtime, mtime);

  assert.deepEqual(settle(site, () => false), { session: "s", putBack: 0, putBeside: 0, keptNew: 0 });
  assert.deepEqual(bench.tree, { a: file("saved!\n") });
});

Deno.test("a file that is made in the last instant before a new one takes its path is not overwritten", async () => {
  using bench = new Bench({});
  const { linkSync } = Deno;
  using _patched = { [Symbol.dispose]: () => Deno.linkSync = linkSync };
  Deno.linkSync = (from, to) => {
    Deno.writeTextFileSync(to, "mine\n");
    linkSync(from, to);
  };
  const applied = await bench.apply(bench.between({}, { a: file("theirs\n") }));
  assert.deepEqual([applied.type, bench.tree], ["conflicts", { a: file("mine\n") }]);
});

Deno.test("a rollback counts a new file that has been edited since, and leaves it", () => {
  using bench = new Bench({});
  const site = { root: bench.root, staging: join(bench.scratch.path, "landing") };
  const { id } = bench.version("", file("new\n"));
  const state = { type: "file", mode: "100644", id, content: bytesOf("new\n"), attributes: {} };
  writeFiles(site, { writes: [{ path: "made", state }] }, new Map(), { session: "s" });
  Deno.writeTextFileSync(join(bench.root, "made"), "new\nmine\n");

  assert.deepEqual(settle(site, () => false), { session: "s", putBack: 0, putBeside: 0, keptNew: 1 });
  assert.deepEqual(bench.tree, { made: file("new\nmine\n") });
});

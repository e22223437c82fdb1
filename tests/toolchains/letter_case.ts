// Both workspaces on a disk that ignores letter case. On Linux, that is a small file system of our own.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { worker } from "../support/isolation.ts";
import { isLinux, scenario } from "../support/scenario.ts";
import { until } from "../support/watch.ts";

const HAS_FUSE = existsSync("/dev/fuse") && existsSync("/usr/lib/python3/dist-packages/fusepy.py");
const unless = isLinux && !HAS_FUSE && "needs /dev/fuse and python3-fusepy";

/** Moves the world's project and its copies to such a disk, until the result is disposed of. */
async function moveToDisk(world) {
  const [behind, disk] = ["behind", "disk"].map((name) => join(world.root, name));
  world.sh(`mkdir ${behind} ${disk}`);
  const server = isLinux &&
    world.start("/usr/bin/python3", [join(import.meta.dirname, "case_blind_disk.py"), behind, disk]);
  if (server) await until("the disk", () => Deno.statSync(disk).dev !== Deno.statSync(behind).dev);
  world.workspace = join(disk, "work");
  world.env.XDG_STATE_HOME = join(disk, "state");
  world.config();
  world.program();
  world.sh(
    "git init -q; mkdir Docs; echo one > Docs/a.md; echo two > Docs/b.md; echo b > button.ts; git add -A; git commit -qm start",
  );
  assert.equal(world.sh("git config core.ignorecase"), "true\n");
  return {
    async [Symbol.asyncDispose]() {
      if (!server) return;
      server.process.kill("SIGTERM");
      await server.done;
    },
  };
}

const filesOf = (world) => world.sh("find * -type f ! -name task.md | LC_ALL=C sort | xargs grep .");

const RENAME = "mv Docs between; mv between docs";

const CASES = {
  "a file's new spelling": [
    "",
    "mv button.ts between; mv between Button.ts",
    "Button.ts:b\nDocs/a.md:one\nDocs/b.md:two\n",
  ],
  "a new spelling with new contents": [
    "",
    "rm button.ts; echo new > Button.ts",
    "Button.ts:new\nDocs/a.md:one\nDocs/b.md:two\n",
  ],
  "an edit in a folder that gets a new spelling": [
    "",
    `${RENAME}; echo more >> docs/a.md; rm docs/b.md; echo new > docs/c.md`,
    "button.ts:b\ndocs/a.md:one\ndocs/a.md:more\ndocs/c.md:new\n",
  ],
  "an edit in a folder that the user has respelled": [
    `${RENAME}; echo mine >> docs/a.md`,
    "echo more >> Docs/a.md; ls | grep -x docs",
    "button.ts:b\ndocs/a.md:one\ndocs/a.md:mine\ndocs/a.md:more\ndocs/b.md:two\n",
  ],
};

for (const flag of ["--isolate", "--no-isolate"]) {
  for (const [name, [user, work, expected]] of Object.entries(CASES)) {
    scenario(`${flag}: ${name} reaches the project, and is undone`, { unless, inProcess: false }, async (world) => {
      await using _disk = await moveToDisk(world);
      world.sh(user);
      const before = filesOf(world);
      worker(world, work);
      (await world.apply(flag, "--full-access")).is(0);
      assert.equal(filesOf(world), expected);
      (await world.cf("undo", "--unreported", "-y")).is(0);
      assert.equal(filesOf(world), before);
    });
  }
}

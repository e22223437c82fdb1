// Working in copies, and running many items.
import type { World } from "../../tests/support/world.ts";
import { interleave, type Row, type Subject } from "./measure.ts";
import { cf, cfLine, fillRepository, standInWorld } from "./subjects.ts";

export async function isolation(): Promise<Row[]> {
  await using world = standInWorld(["echo more >> src/0/0.txt"]);
  fillRepository(world);
  const worktree = "git worktree add -q --detach ../worktree && git worktree remove ../worktree";
  const { isolated, inPlace, baseline } = await interleave(5, {
    isolated: cf(world, "task.md", "--isolate"),
    inPlace: cf(world, "task.md"),
    baseline: () => ({ world, line: ["/bin/sh", "-c", worktree] }),
  });
  return [{
    work: "An isolated apply in 50,000 files, less the same in place",
    figure: { ms: isolated.ms - inPlace.ms, mib: isolated.mib },
    against: "`git worktree add` and `remove`",
    baseline,
    timeTarget: 1.5,
  }];
}

const PACKAGES = 1000;
const FILES_OF_PACKAGE = 30;

export async function dependencies(): Promise<Row[]> {
  await using bare = standInWorld(["echo more >> README.md"]);
  await using world = standInWorld(["echo more >> README.md"]);
  world.write(".gitignore", "node_modules\n");
  for (let n = 0; n < PACKAGES * FILES_OF_PACKAGE; n++) {
    world.write(`node_modules/${n % PACKAGES}/lib${n % 3}/${n}.js`, `${n}\n`.repeat(500));
  }
  const { installed, without, baseline } = await interleave(7, {
    installed: cf(world, "task.md", "--isolate"),
    without: cf(bare, "task.md", "--isolate"),
    baseline() {
      world.sh("rm -rf ../copied");
      return { world, line: ["/bin/cp", "-a", "node_modules", "../copied"] };
    },
  });
  return [{
    work: "What a `node_modules` of 30,000 files adds to an isolated apply",
    figure: { ms: installed.ms - without.ms, mib: installed.mib },
    against: "`cp -a` of it",
    baseline,
    timeTarget: 1.5,
  }];
}

/** Each round starts without a history. */
function withItems(world: World, count: number, ...flags: string[]): Subject {
  return () => {
    world.sh(`rm -rf .clawform/history .clawform/programs made-*; seq ${count} > ../items`);
    return { world, line: cfLine("task.md", "--each-line", "NAME=../items", ...flags) };
  };
}

async function manyItems(): Promise<Row> {
  await using world = standInWorld();
  const { figure, baseline } = await interleave(1, { figure: withItems(world, 1000), baseline: withItems(world, 100) });
  const work = "1,000 items, instant stand-in provider";
  return { work, figure, against: "100 items", baseline, timeTarget: 11, memoryTarget: 1.5 };
}

async function isolatedItems(): Promise<Row> {
  await using world = standInWorld(["sleep 2", "echo 1 > made-$CLAWFORM_VAR_NAME"]);
  world.program("variables: { NAME: {} }\nchecks: ['test -e made-$CLAWFORM_VAR_NAME']", "Greet ${{ var.NAME }}.");
  const { figure, baseline } = await interleave(3, {
    figure: withItems(world, 16, "--isolate", "--parallel", "8"),
    baseline: withItems(world, 2, "--isolate"),
  });
  const work = "16 isolated items of 2 s each with a check, `--parallel 8`";
  return { work, figure, against: "two of them in turn", baseline, timeTarget: 1.5 };
}

const EDITED_FILES = 3000;

function worldOfFiles(): World {
  const world = standInWorld(["echo 1 > made-$CLAWFORM_VAR_NAME"]);
  world.program("isolate: true\nvariables: { NAME: {} }\nchecks: ['true']", "Greet ${{ var.NAME }}.");
  for (let n = 0; n < EDITED_FILES; n++) world.write(`src/${n % 30}/${n}.txt`, `${n}\n`.repeat(200));
  world.sh("git add -A; git -c gc.auto=0 commit -qm files; git gc -q");
  return world;
}

/** As the last items of a long migration find the project. */
export async function lateItems(): Promise<Row[]> {
  await using clean = worldOfFiles();
  await using edited = worldOfFiles();
  edited.sh(`for file in src/*/*; do echo edited >> "$file"; done; sleep 3`);
  const { figure, baseline } = await interleave(5, { figure: withItems(edited, 10), baseline: withItems(clean, 10) });
  const work = "10 isolated items with a check, and 3,000 files left uncommitted";
  return [{ work, figure, against: "the same with none", baseline, timeTarget: 1.5 }];
}

export async function items(): Promise<Row[]> {
  return [await manyItems(), await isolatedItems()];
}

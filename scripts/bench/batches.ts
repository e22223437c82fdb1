// Looking at a whole batch, taking it back, committing it, and previewing a very large one.
import { digestOf, formatEntry } from "../../src/freshness/lock/entry.ts";
import type { World } from "../../tests/support/world.ts";
import { interleave, type Row, type Subject } from "./measure.ts";
import { cf, cfLine, standInWorld } from "./subjects.ts";

const listOf = (count: number): string => Array.from({ length: count }, (_, n) => `file-${n}\n`).join("");

/** Each item adds a line to a file of its own. The batch may fail. */
async function worldOfBatch(count: number, checks = "[]"): Promise<World> {
  const world = standInWorld([
    `echo new >> $CLAWFORM_VAR_F`,
    `echo "[\\"$CLAWFORM_VAR_F\\"]" > "$CLAWFORM_PROTOCOL_DIR/agent_outputs.json"`,
  ]);
  world.program(`variables: { F: {} }\nchecks: ${checks}`);
  world.write("../list", listOf(count));
  world.sh("for file in $(cat ../list); do seq 50 > $file; done; git add -A; git commit -qm files");
  const [deno, ...args] = cfLine("task.md", "--each-line", "F=../list");
  await world.start(deno!, args).done;
  return world;
}

/** Makes subjects that each begin from the state which the shell line `reset` brings back. */
function afterReset(world: World, reset: string): (line: string[]) => Subject {
  return (line) => () => {
    world.sh(reset);
    return { world, line };
  };
}

export async function showBatch(): Promise<Row[]> {
  const checks = `['case $CLAWFORM_VAR_F in *[036]) echo "$CLAWFORM_VAR_F: no type"; exit 1;; esac']`;
  await using large = await worldOfBatch(1000, checks);
  await using small = await worldOfBatch(100, checks);
  const { many, few } = await interleave(7, { many: cf(large, "show", "--batch"), few: cf(small, "show", "--batch") });
  const work = "`cf show --batch` over 1,000 sessions";
  return [{ work, figure: many, against: "100 sessions", baseline: few, timeTarget: 11 }];
}

export async function undoBatch(): Promise<Row[]> {
  await using world = await worldOfBatch(300);
  world.sh("git diff > ../patch; tar -cf ../state.tar .clawform file-*");
  const afresh = afterReset(world, "rm -rf .clawform; tar -xf ../state.tar; git status");
  const { batch, one, git } = await interleave(5, {
    batch: afresh(cfLine("undo", "--batch", "--yes")),
    one: afresh(cfLine("undo", "--yes")),
    git: afresh(["git", "apply", "-R", "../patch"]),
  });
  return [{
    work: "`cf undo --batch` of 300 items",
    figure: batch,
    against: "`git apply -R` of their patch, plus one undo",
    baseline: { ms: one.ms + git.ms, mib: one.mib },
    timeTarget: 5,
  }];
}

export async function commitBatch(): Promise<Row[]> {
  await using world = await worldOfBatch(300);
  world.sh("git config user.name Ada; git config user.email ada@example.com; git config gc.auto 0; git tag base");
  const afresh = afterReset(world, "git reset -q base");
  const { batch, loop } = await interleave(3, {
    batch: afresh(cfLine("commit", "--batch", "--yes")),
    loop: afresh(["/bin/sh", "-ec", "for file in $(cat ../list); do git add $file; git commit -qm $file; done"]),
  });
  const against = "a loop of `git add` and `git commit`";
  return [{ work: "`cf commit --batch` of 300 items", figure: batch, against, baseline: loop, timeTarget: 1 }];
}

/** The lock is written as a batch would leave it, since 10,000 sessions would take ten minutes. */
export async function lockedStatus(): Promise<Row[]> {
  await using world = standInWorld();
  await using small = standInWorld();
  world.program('lock: true\nvariables: { F: {} }\nsources: ["${{ var.F }}"]', "Translate ${{ var.F }}.");
  const program = digestOf(world.read("task.md"));
  const lines = Array.from({ length: 10_000 }, (_, n) => {
    const [source, made] = ["en", "de"].map((language) => `${language}/${n % 100}/${n}.md`) as [string, string];
    for (const path of [source, made]) world.write(path, `Page ${n}\n`);
    const sources = digestOf(`${source}\0${digestOf(`Page ${n}\n`)}`);
    const entry = {
      each: "F",
      isPath: true,
      values: new Map(),
      needs: "",
      outputs: "",
      answer: "",
      program,
      sources,
      work: `${made}:made`,
    };
    return `${formatEntry(source, entry)}\n`;
  });
  world.write("task.md.lock", lines.sort().join(""));
  world.sh("git add -A; git -c gc.auto=0 commit -qm pages; sleep 1; git status");
  await small.apply();
  const { locked, one, git } = await interleave(5, {
    locked: cf(world, "status"),
    one: cf(small, "status"),
    git: () => ({ world, line: ["git", "status"] }),
  });
  return [{
    work: "`cf status` of 10,000 locked items with no history",
    figure: locked,
    against: "a small status plus `git status`",
    baseline: { ms: one.ms + git.ms, mib: one.mib },
    timeTarget: 5,
  }];
}

function worldOfFileVariable(bytes: number): World {
  const world = standInWorld();
  world.program("variables: { F: {}, STYLE: { file: style.md } }", "Migrate ${{ var.F }}. ${{ var.STYLE }}");
  world.write("style.md", "word word\n".repeat(bytes / 10));
  world.write("../list", listOf(10_000));
  return world;
}

export async function previewBatch(): Promise<Row[]> {
  await using large = worldOfFileVariable(50_000);
  await using small = worldOfFileVariable(10);
  const args = ["task.md", "--each-line", "F=../list", "--dry-run"];
  const { long, short } = await interleave(3, { long: cf(large, ...args), short: cf(small, ...args) });
  const work = "A preview of 10,000 items with a `file` variable of 50 kB";
  return [{ work, figure: long, against: "one of 10 bytes", baseline: short, memoryTarget: 1.5 }];
}

// What is measured. Each case gives rows: some work, its baseline from the same run, and the ratio to stay under.
import { succeed } from "../../tests/support/model/script.ts";
import { World } from "../../tests/support/world.ts";
import { commitBatch, lockedStatus, previewBatch, showBatch, undoBatch } from "./batches.ts";
import { dependencies, isolation, items, lateItems } from "./isolation.ts";
import { longHistory } from "./long_history.ts";
import { manyEvents } from "./many_events.ts";
import { manySources } from "./many_sources.ts";
import { interleave, type Row, type Subject } from "./measure.ts";
import { reports } from "./reports.ts";
import { cf, denoLine, fillRepository, standInWorld } from "./subjects.ts";

/** The launch line and the prompt of the world's program. */
async function dryRun(world: World): Promise<{ command: string[]; prompt: string }> {
  const { events } = await world.apply("--dry-run", "--json");
  const [_preview, dryRunEvent] = events;
  return dryRunEvent;
}

async function startUp(): Promise<Row[]> {
  await using world = standInWorld();
  world.write("../empty.js", "");
  const { baseline, version, apply } = await interleave(21, {
    baseline: () => ({ world, line: denoLine("../empty.js") }),
    version: cf(world, "--version"),
    apply: cf(world, "task.md"),
  });
  const against = "an empty Deno script";
  return [
    { work: "`cf --version`", figure: version, against, baseline, timeTarget: 2.5 },
    { work: "A whole apply, instant stand-in provider", figure: apply, against, baseline, timeTarget: 5 },
  ];
}

async function realCli(agent: "codex" | "claude"): Promise<Row[]> {
  await using world = new World({ agent });
  world.program();
  const { command, prompt } = await dryRun(world);
  const [folderInPrompt] = prompt.match(/\.clawform\/run\/[\w-]+/)!;
  const reportFolder = world.path(folderInPrompt);
  world.write("../prompt", prompt);

  function withScriptedModel(subject: Subject): Subject {
    return (round) => {
      Deno.mkdirSync(reportFolder, { recursive: true });
      world.model.play([[{ run: "cat README.md" }], ...succeed("echo more >> a.txt", ["a.txt"])]);
      return subject(round);
    };
  }

  const launchLineAlone: Subject = () => ({
    world,
    line: ["/bin/sh", "-c", `exec "$@" < ../prompt`, "sh", ...command],
    env: { CLAWFORM_PROTOCOL_DIR: reportFolder, CLAUDE_CODE_DISABLE_BACKGROUND_TASKS: "1" },
  });
  const { baseline, figure } = await interleave(11, {
    figure: withScriptedModel(cf(world, "task.md", "--reset")),
    baseline: withScriptedModel(launchLineAlone),
  });
  const work = `A run of two commands on ${agent}, instant model`;
  return [{ work, figure, against: "its launch line alone", baseline, timeTarget: 1.5 }];
}

/** Tracking takes the time by which an apply in the repository is slower than the same apply without git. */
async function trackingRow(work: string, repository: World, withoutGit: World): Promise<Row> {
  const { tracked, untracked, baseline } = await interleave(9, {
    tracked: cf(repository, "task.md"),
    untracked: cf(withoutGit, "task.md"),
    baseline: () => ({ world: repository, line: ["git", "status"] }),
  });
  const figure = { ms: tracked.ms - untracked.ms, mib: tracked.mib };
  return { work, figure, against: "`git status`", baseline, timeTarget: 4 };
}

async function largeRepository(): Promise<Row[]> {
  const changeOneFile = [
    "mkdir -p src/0; echo more >> src/0/0.txt",
    `echo '["src/0/0.txt"]' > "$CLAWFORM_PROTOCOL_DIR/agent_outputs.json"`,
  ];
  await using repository = standInWorld(changeOneFile);
  await using withoutGit = standInWorld(changeOneFile, { git: false });
  fillRepository(repository);
  const plain = await trackingRow("Tracking changes in 50,000 files", repository, withoutGit);
  repository.write(".gitattributes", "* text=auto\n");
  const converting = await trackingRow("The same, where git may convert line ends", repository, withoutGit);
  return [plain, converting];
}

async function listing(): Promise<Row[]> {
  await using world = standInWorld();
  for (let n = 0; n < 2000; n++) world.program("title: A page", "Text.", `docs/${n}.md`);
  for (let n = 0; n < 20; n++) world.program("checks: [make]", "Do it.", `programs/${n}.md`);
  fillRepository(world);
  const { figure, baseline } = await interleave(5, {
    figure: cf(world, "list"),
    baseline: () => ({ world, line: ["git", "status"] }),
  });
  return [{ work: "`cf list` in 50,000 files and 2,000 documents", figure, against: "`git status`", baseline }];
}

async function parallel(): Promise<Row[]> {
  await using world = standInWorld(["sleep 2"]);
  const files = Array.from({ length: 8 }, (_, n) => `p${n}.md`);
  for (const file of files) world.program("", "Do it.", file);
  const { figure, baseline } = await interleave(5, {
    figure: cf(world, ...files, "--parallel", "8"),
    baseline: cf(world, "p0.md"),
  });
  const work = "8 programs of 2 s each, `--parallel 8`";
  return [{ work, figure, against: "one of them", baseline, timeTarget: 1.3 }];
}

export const CASES: Record<string, () => Promise<Row[]>> = {
  start: startUp,
  codex: () => realCli("codex"),
  claude: () => realCli("claude"),
  history: longHistory,
  events: manyEvents,
  repository: largeRepository,
  sources: manySources,
  list: listing,
  parallel,
  reports,
  isolation,
  dependencies,
  items,
  uncommitted: lateItems,
  show: showBatch,
  undo: undoBatch,
  commit: commitBatch,
  lock: lockedStatus,
  preview: previewBatch,
};

/** The bytes that Clawform adds to a first prompt in auto mode, on the provider with the longest contract. */
export async function promptBytes(): Promise<number> {
  await using world = standInWorld();
  const { prompt } = await dryRun(world);
  const withoutTask = prompt.replace("Greet Ada.", "");
  return new TextEncoder().encode(withoutTask).length;
}

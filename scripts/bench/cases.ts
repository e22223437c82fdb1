// What is measured. Each case gives rows: some work, its baseline from the same run, and the ratio to stay under.
import { join } from "node:path";
import { succeed } from "../../tests/support/model/script.ts";
import { succeedingStandIn } from "../../tests/support/stand_in.ts";
import { World } from "../../tests/support/world.ts";
import { BUNDLE, RUN_FLAGS } from "../lib/project.ts";
import { type Figure, interleave, type Subject } from "./measure.ts";

export type Row = { work: string; figure: Figure; against: string; baseline: Figure; time?: number; memory?: number };

const deno = (...args: string[]): string[] => [Deno.execPath(), ...RUN_FLAGS, ...args];

const cf = (world: World, ...args: string[]): Subject => () => ({ world, line: deno(BUNDLE, ...args) });

/** A small git repository with a program, and a stand-in provider that does `work` and succeeds. */
function instant(work: string[] = [], git = true): World {
  const world = new World({ git });
  world.program("variables: { NAME: { default: Ada } }", "Greet ${{ var.NAME }}.");
  succeedingStandIn(world, ...work);
  return world;
}

async function startUp(): Promise<Row[]> {
  await using world = instant();
  world.write("../empty.js", "");
  const empty: Subject = () => ({ world, line: deno("../empty.js") });
  const { baseline, version, apply } = await interleave(21, {
    baseline: empty,
    version: cf(world, "--version"),
    apply: cf(world, "task.md"),
  });
  const against = "an empty Deno script";
  return [
    { work: "`cf --version`", figure: version, against, baseline, time: 2.5 },
    { work: "A whole apply, instant stand-in provider", figure: apply, against, baseline, time: 5 },
  ];
}

async function realCli(agent: "codex" | "claude"): Promise<Row[]> {
  await using world = new World({ agent });
  world.program();
  const { command, prompt } = (await world.apply("--dry-run", "--json")).events[1];
  const folder = world.path(prompt.match(/\.clawform\/run\/[\w-]+/)[0]);
  world.write("../prompt", prompt);
  const scripted = (subject: Subject): Subject => (round) => {
    Deno.mkdirSync(folder, { recursive: true });
    world.model.play([[{ run: "cat README.md" }], ...succeed("echo more >> a.txt", ["a.txt"])]);
    return subject(round);
  };
  const env = { CLAWFORM_PROTOCOL_DIR: folder, CLAUDE_CODE_DISABLE_BACKGROUND_TASKS: "1" };
  const { baseline, figure } = await interleave(11, {
    figure: scripted(cf(world, "task.md", "--reset")),
    baseline: scripted(() => ({ world, env, line: ["/bin/sh", "-c", `exec "$@" < ../prompt`, "sh", ...command] })),
  });
  return [{
    work: `A run of two commands on ${agent}, instant model`,
    figure,
    against: "its launch line alone",
    baseline,
    time: 1.5,
  }];
}

async function longHistory(): Promise<Row[]> {
  const ROUNDS = 9;
  await using small = instant();
  await using large = instant();
  for (const [world, count] of [[small, 10], [large, 1_000_000]] as const) {
    await world.apply();
    const [template] = world.history;
    const record = (program_id: string): string => `${JSON.stringify({ ...template, program_id })}\n`;
    const lines = (length: number, name: (n: number) => string): string =>
      Array.from({ length }, (_, n) => record(name(n))).join("");
    const index = world.path(".clawform/history/index.jsonl");
    Deno.writeTextFileSync(index, lines(ROUNDS + 1, (n) => `oldest-${n}`));
    const block = lines(1000, (n) => `filler-${n % 100}`);
    for (let written = ROUNDS + 1; written < count; written += 1000) {
      Deno.writeTextFileSync(index, block, { append: true });
    }
  }
  // Each apply makes its program the newest, so every round takes another.
  const as = (world: World, name: string): Subject => (round) => {
    world.program(`id: ${name}-${round}`, "Do it.", "other.md");
    return cf(world, "other.md")(round);
  };
  const figures = await interleave(ROUNDS, {
    ...{ recent: cf(large, "task.md"), oldest: as(large, "oldest"), fresh: as(large, "new") },
    ...{ recent10: cf(small, "task.md"), oldest10: as(small, "oldest"), fresh10: as(small, "new") },
  });
  const { listing, listing10, rebuild } = await interleave(1, {
    listing: cf(large, "history", "--stats"),
    listing10: cf(small, "history", "--stats"),
    rebuild: (round) => (large.sh("rm .clawform/history/latest.json"), cf(large, "task.md")(round)),
  });
  const against = "the same with 10";
  const names = { recent: "a recent program", oldest: "the oldest program", fresh: "a new program" };
  return [
    ...(["recent", "oldest", "fresh"] as const).map((key) => (
      {
        work: `An apply with 1,000,000 records, ${names[key]}`,
        figure: figures[key],
        against,
        baseline: figures[`${key}10`],
        time: 1.2,
        memory: 1.2,
      }
    )),
    { work: "The one apply that rebuilds the derived index", figure: rebuild, against, baseline: figures.recent10 },
    { work: "`cf history --stats` over 1,000,000 records", figure: listing, against, baseline: listing10 },
  ];
}

async function manyEvents(): Promise<Row[]> {
  await using world = instant([`head -n "$EVENTS" ../events`]);
  const events = Array.from({ length: 100_000 }, (_, n) => {
    const item = n % 2
      ? { id: `item_${n}`, type: "agent_message", text: `Message number ${n}` }
      : { id: `item_${n}`, type: "command_execution", command: `echo ${n}`, aggregated_output: `${n}\n`, exit_code: 0 };
    return `${JSON.stringify({ type: "item.completed", item })}\n`;
  });
  world.write("../events", events.join(""));
  world.write(
    "../loop.js",
    `for (const name of ["commands", "messages"]) Deno.mkdirSync(\`\${Deno.args[0]}/\${name}\`, { recursive: true });
    for (let n = 0; n < 100000; n++) {
      const [name, text] = n % 2 ? [\`messages/\${n}.md\`, \`# type\\ntext\\n\\n# message\\nMessage number \${n}\\n\`]
        : [\`commands/\${n}.txt\`, \`# command\\necho \${n}\\n\\n# output\\n\${n}\\n\`];
      Deno.writeTextFileSync(\`\${Deno.args[0]}/\${name}\`, text);
    }`,
  );
  const run = (count: number): Subject => (round) => ({ ...cf(world, "task.md")(round), env: { EVENTS: `${count}` } });
  const { many, fewer, loop } = await interleave(3, {
    many: run(100_000),
    fewer: run(10_000),
    loop: (round) => ({ world, line: deno("../loop.js", world.path(`.clawform/programs/loop/sessions/${round}`)) }),
  });
  const work = "100,000 provider events";
  return [
    { work, figure: many, against: "a loop that writes the same files", baseline: loop, time: 2 },
    { work, figure: many, against: "10,000 events", baseline: fewer, memory: 1.5 },
  ];
}

async function largeRepository(): Promise<Row[]> {
  const work = [
    "mkdir -p src/0; echo more >> src/0/0.txt",
    `echo '["src/0/0.txt"]' > "$CLAWFORM_PROTOCOL_DIR/agent_outputs.json"`,
  ];
  await using world = instant(work);
  await using bare = instant(work, false);
  for (let n = 0; n < 50_000; n++) world.write(join("src", `${n % 500}`, `${n}.txt`), `${n}\n`);
  world.sh("git add -A; git -c gc.auto=0 commit -qm files; git gc -q; sleep 1; git status");
  const subjects = {
    tracked: cf(world, "task.md"),
    untracked: cf(bare, "task.md"),
    baseline: () => ({ world, line: ["git", "status"] }),
  };
  const row = async (work: string): Promise<Row> => {
    const { tracked, untracked, baseline } = await interleave(9, subjects);
    return { work, figure: { ...tracked, ms: tracked.ms - untracked.ms }, against: "`git status`", baseline, time: 4 };
  };
  const plain = await row("Tracking changes in 50,000 files");
  world.write(".gitattributes", "* text=auto\n");
  return [plain, await row("The same, where git may convert line ends")];
}

async function parallel(): Promise<Row[]> {
  await using world = instant(["sleep 2"]);
  const files = Array.from({ length: 8 }, (_, n) => `p${n}.md`);
  for (const file of files) world.program("", "Do it.", file);
  const { figure, baseline } = await interleave(5, {
    figure: cf(world, ...files, "--parallel", "8"),
    baseline: cf(world, "p0.md"),
  });
  return [{ work: "8 programs of 2 s each, `--parallel 8`", figure, against: "one of them", baseline, time: 1.3 }];
}

export const CASES: Record<string, () => Promise<Row[]>> = {
  start: startUp,
  codex: () => realCli("codex"),
  claude: () => realCli("claude"),
  history: longHistory,
  events: manyEvents,
  repository: largeRepository,
  parallel,
};

/** The bytes that Clawform adds to a first prompt in auto mode, on the provider with the longest contract. */
export async function promptBytes(): Promise<number> {
  await using world = instant();
  const { prompt } = (await world.apply("--dry-run", "--json")).events[1];
  return new TextEncoder().encode(prompt.replace("Greet Ada.", "")).length;
}

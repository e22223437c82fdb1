import assert from "node:assert/strict";
import { protocolFile } from "../../support/model/script.ts";
import { scenario } from "../../support/scenario.ts";
import { FINAL_EVENT, item, standIn, succeedingStandIn } from "../../support/stand_in.ts";

const DOCS = "docs/PROMPT.md";
const UI = "ui/PROMPT.md";
const INDEX = ".clawform/history/index.jsonl";

function writeBoth(world, frontmatter = "memory: true") {
  world.program(frontmatter, "Improve the docs.", DOCS);
  world.program(frontmatter, "Improve the ui.", UI);
}

/** Runs a file, which leaves a summary, notes and a change that all carry `mark`. */
async function run(world, file, mark) {
  succeedingStandIn(
    world,
    `echo ${mark} > ${mark}.txt`,
    protocolFile("agent_outputs.json", [`${mark}.txt`]),
    protocolFile("agent_memory.md", `notes-${mark}`),
    protocolFile("agent_output.md", `summary-${mark}`),
  );
  (await world.cf("-f", file)).is(0);
}

/** The summaries and notes in a file's preview and prompt. */
async function briefing(world, file) {
  const { text } = (await world.cf("-f", file, "--dry-run")).is(0);
  return [...new Set(text.match(/(?:notes|summary)-\w+/g))].sort();
}

const left = (mark) => [`notes-${mark}`, `summary-${mark}`];

async function listed(world, program) {
  const { events } = (await world.cf("history", program, "--json")).is(0);
  return events.map(({ kind, summary_short }) => kind === "undo" ? kind : summary_short.replace("summary-", ""));
}

const reasons = async (world, file) =>
  (await world.cf("status", file, "--json")).events.at(-1).reasons.map(({ cause }) => cause);

scenario("a file that never ran gets nothing of another with its name", async (world) => {
  writeBoth(world);
  await run(world, DOCS, "docs");
  standIn(world, item({ type: "agent_message", text: "A plan." }), FINAL_EVENT);
  (await world.cf("plan", "-f", DOCS)).is(0);
  assert.deepEqual(await briefing(world, UI), []);
  assert.doesNotMatch((await world.cf("-f", UI, "--dry-run")).text, /Improve the docs/);
  assert.deepEqual(await reasons(world, UI), ["never_applied"]);
  (await world.cf("-f", UI, "--plan")).is(1, "has no plan");
  (await world.cf("memory", UI)).is(0, `"${UI}" has no notes`);
  (await world.cf("history", UI)).is(0, `No sessions of "${UI}"`);
});

scenario("once both have run, each has its own session and notes, in every command", async (world) => {
  writeBoth(world);
  await run(world, DOCS, "docs");
  await run(world, UI, "first");
  await run(world, UI, "ui");
  assert.deepEqual(world.history.map(({ program_id }) => program_id), ["PROMPT", "PROMPT", "PROMPT"]);
  assert.deepEqual(await listed(world, "PROMPT"), ["ui", "first", "docs"]);
  (await world.cf("prune", "--keep", "1", "-y")).is(0);
  for (const [file, mark] of [[DOCS, "docs"], [UI, "ui"]]) {
    assert.deepEqual(await briefing(world, file), left(mark));
    assert.deepEqual(await reasons(world, file), []);
    assert.deepEqual(await listed(world, file), [mark]);
  }
  (await world.cf("memory", "PROMPT", "--clear")).is(1, DOCS, UI, "Name the file");
  (await world.cf("reset", "--program", DOCS)).is(0, `Forgot 1 session of "${DOCS}"`);
  assert.deepEqual(await briefing(world, DOCS), ["notes-docs"]);
  (await world.cf("memory", DOCS, "--clear")).is(0);
  assert.deepEqual(await briefing(world, UI), left("ui"));
  (await world.cf("memory", "PROMPT")).is(0, "notes-ui");
});

scenario("a moved file keeps its history and notes, and a new file at its old path gets none", async (world) => {
  world.program("memory: true", "Improve the docs.", DOCS);
  await run(world, DOCS, "before");
  world.sh("mv docs manual");
  assert.deepEqual(await briefing(world, "manual/PROMPT.md"), left("before"));
  assert.deepEqual(await reasons(world, "manual/PROMPT.md"), []);
  await run(world, "manual/PROMPT.md", "after");

  world.program("memory: true", "Something else.", DOCS);
  assert.deepEqual(await briefing(world, DOCS), []);
  await run(world, DOCS, "new");
  (await world.cf("undo", world.history[1].session_id, "-y")).is(0);
  assert.deepEqual(await listed(world, "manual/PROMPT.md"), ["undo", "after", "before"]);
  assert.deepEqual(await reasons(world, "manual/PROMPT.md"), ["undone"]);
  assert.deepEqual(await briefing(world, DOCS), left("new"));
  assert.deepEqual(await reasons(world, DOCS), []);
});

scenario("files that move together keep their own, and one that has run inherits nothing", async (world) => {
  writeBoth(world);
  await run(world, DOCS, "docs");
  await run(world, UI, "ui");
  world.sh("mkdir tasks; mv docs ui tasks");
  assert.deepEqual(await briefing(world, `tasks/${DOCS}`), left("docs"));
  assert.deepEqual(await briefing(world, `tasks/${UI}`), left("ui"));
  world.sh("mv tasks/docs .; rm -r tasks");
  assert.deepEqual(await briefing(world, DOCS), left("docs"));
  assert.deepEqual(await listed(world, UI), ["ui"]);
});

scenario("a file is the same program through a link", async (world) => {
  writeBoth(world);
  await run(world, DOCS, "docs");
  world.sh("ln -s docs linked");
  assert.deepEqual(await briefing(world, "linked/PROMPT.md"), left("docs"));
});

for (const id of ["shared", "PROMPT"]) {
  scenario(`files that both say "id: ${id}" share everything`, async (world) => {
    writeBoth(world, `id: ${id}\nmemory: true`);
    await run(world, DOCS, "docs");
    assert.deepEqual(await briefing(world, UI), left("docs"));
    await run(world, UI, "ui");
    assert.deepEqual(await briefing(world, DOCS), left("ui"));
  });
}

scenario("records without a path stay with the first file that runs", async (world) => {
  writeBoth(world);
  const record = { ts_unix: 1, program_id: "PROMPT", status: "success", summary_short: "summary-old" };
  world.write(INDEX, `${JSON.stringify(record)}\n`);
  assert.deepEqual(await briefing(world, DOCS), ["summary-old"]);
  await run(world, DOCS, "docs");
  assert.deepEqual(await listed(world, DOCS), ["docs", "old"]);
  assert.deepEqual(await briefing(world, UI), []);
});

scenario("where an earlier release mixed two files, the notes are those of the one that ran last", async (world) => {
  writeBoth(world);
  await run(world, DOCS, "docs");
  await run(world, UI, "ui");
  world.sh("cd .clawform/programs/PROMPT; rm files.json; mv memory.2.md memory.md");
  assert.deepEqual(await briefing(world, DOCS), ["summary-docs"]);
  assert.deepEqual(await briefing(world, UI), left("ui"));
  (await world.cf("reset", "--program", UI)).is(0);
  await run(world, DOCS, "again");
  assert.deepEqual(await briefing(world, UI), ["notes-ui"]);
});

scenario("prune keeps every undo of a session that it keeps, and no other", async (world) => {
  const sessions = [["a"], ["undo-a", "a"], ["b"], ["undo-b1", "b"], ["undo-b2", "b"]];
  const records = sessions.map(([session_id, subject]) => {
    const kind = subject ? "undo" : "apply";
    return JSON.stringify({ ts_unix: 1, program_id: "task", status: "success", kind, session_id, subject });
  });
  world.write(INDEX, `${records.join("\n")}\n`);
  (await world.cf("prune", "--keep", "1", "-y")).is(0);
  assert.deepEqual(world.history.map(({ session_id }) => session_id), ["b", "undo-b1", "undo-b2"]);
});

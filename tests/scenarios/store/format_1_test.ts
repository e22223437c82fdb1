// A project as the first release of format 1 (commit d8bc0b0) left it. The fixture is never written anew.
import assert from "node:assert/strict";
import { join } from "node:path";
import { succeed } from "../../support/model/script.ts";
import { picture, scenario } from "../../support/scenario.ts";

const FIXTURE = join(import.meta.dirname, "../../fixtures/project-format-1");
const INDEX = ".clawform/history/index.jsonl";
const SUCCESS = "20261221-172638-fed0";
const FAILURE = "20261221-172641-mb95";
const PLAN = "20261221-172643-bm6e";
const TOKEN = ["--var", "TOKEN=dummy-token-value"];

const formatOne = (name, run) =>
  scenario(`format 1: ${name}`, { agent: "claude" }, async (world) => {
    world.sh(`cp -R '${FIXTURE}/.' .`);
    // That release kept each session's folder private, which git does not record.
    world.sh("chmod 700 .clawform/programs/*/sessions/*");
    // The key that the sensitive value's digest was made with lives in the user's home.
    world.write(join(world.env.HOME, ".local/state/clawform/digest.key"), "dummy-digest-key");
    await run(world);
  });

formatOne("every record, session and note opens, and reading changes none", async (world) => {
  const records = world.history;
  const programs = picture(world, ".clawform/programs");

  const listed = (await world.cf("history", "--json")).is(0).events;
  assert.deepEqual(listed.map(({ session_id }) => session_id), [PLAN, FAILURE, SUCCESS]);
  assert.partialDeepStrictEqual(listed, records.toReversed());
  (await world.cf("show", SUCCESS)).is(0, "Greeted Ada.", "M greeting.txt");
  (await world.cf("show", FAILURE)).is(0, " failed\n", "Could not go on");
  (await world.cf("show", PLAN)).is(0, "1. Shorten the README.");
  (await world.cf("diff", SUCCESS)).is(0, "-world\n+Ada", "-obsolete", "+new");
  (await world.cf("memory", "greet.md")).is(0, "The greeting is in greeting.txt.");
  (await world.cf("status", "greet.md", ...TOKEN)).is(0, "up to date");
  (await world.cf("status", "greet.md", ...TOKEN, "--var", "NAME=Bo")).is(3, "NAME");
  (await world.cf("status", "greet.md", "--var", "TOKEN=another-value")).is(3, "variable TOKEN changed");
  (await world.cf("status", "release.md")).is(3);

  assert.deepEqual(world.history, records);
  assert.deepEqual(picture(world, ".clawform/programs"), programs);
});

formatOne("its session can be undone", async (world) => {
  (await world.cf("undo", SUCCESS, "--yes")).is(0);
  assert.equal(world.read("greeting.txt"), "Hello\nworld\n");
  assert.equal(world.read("old.txt"), "obsolete\n");
  assert.equal(world.has("added.txt"), false);
});

formatOne("its notes reach the next session, whose record goes after the old ones", async (world) => {
  const index = world.read(INDEX);
  world.model.play(succeed());
  (await world.cf("greet.md", ...TOKEN)).is(0, SUCCESS, "program: unchanged");
  assert.match(world.model.requests[0].text, /The greeting is in greeting\.txt\./);
  assert.doesNotMatch(world.model.requests[0].text, /dummy-token-value/);
  assert.ok(world.read(INDEX).startsWith(index));
  assert.equal(world.history.length, 4);
});

formatOne("its plan can be carried out", async (world) => {
  world.model.play(succeed());
  (await world.cf("tidy.md", "--plan")).is(0);
  assert.match(world.model.requests[0].text, /1\. Shorten the README\./);
});

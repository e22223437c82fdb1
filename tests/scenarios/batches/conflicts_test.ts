// A conflict goes back to the agent, and held work can be given up.
import assert from "node:assert/strict";
import { copies, worker } from "../../support/isolation.ts";
import { succeed } from "../../support/model/script.ts";
import { NATIVE, onEach, scenario } from "../../support/scenario.ts";
import { notingWorker, promptsOf } from "../../support/suite.ts";

const KEEP_BOTH = "sed -i.bak -e '/^<<<<<<</d' -e '/^=======/d' -e '/^>>>>>>>/d' list; rm list.bak";

function addList(world, frontmatter = "attempts: 2") {
  world.sh("echo first > list; git add list; git commit -qm list");
  world.program(`isolate: true\n${frontmatter}`);
}

scenario("twelve items that each add a line to one list land in one command and twelve sessions", async (world) => {
  const names = Array.from({ length: 12 }, (_, index) => `item-${index}`);
  world.write("items", names.join("\n"));
  addList(world, "attempts: 2\nvariables: { N: {} }");
  worker(world, `if grep -q '^<<<<<<<' list; then ${KEEP_BOTH}; else echo $CLAWFORM_VAR_N >> list; fi`, "list");
  (await world.apply("--each-line", "N=items", "--parallel", "6")).is(0, "12 success");
  assert.deepEqual(world.read("list").trim().split("\n").sort(), ["first", ...names].sort());
  assert.equal(world.history.length, 12);
  (await world.cf("undo", "--batch", "-y")).is(0);
  assert.equal(world.read("list"), "first\n");
});

onEach(NATIVE, "the agent settles a conflict in the same conversation", async (world) => {
  addList(world);
  world.model.play([...succeed(`echo agent >> list; ${world.meanwhile("echo user >> list")}`), ...succeed(KEEP_BOTH)]);
  (await world.apply("--full-access")).is(0);
  assert.match(world.model.requests.at(-1).text, /Do the task[^]*conflict[^]*list/);
  assert.deepEqual(world.read("list").trim().split("\n").sort(), ["agent", "first", "user"]);
});

scenario("markers that the agent leaves never land, by the session or by hand", async (world) => {
  addList(world, "attempts: 3");
  const once = `[ -e ${world.outside}/done ] || { echo agent >> list; ${world.meanwhile("echo user >> list")}; }`;
  notingWorker(world, `${once}; touch ${world.outside}/done`, "list");
  (await world.apply()).is(2, "conflict");
  assert.equal(promptsOf(world).length, 3);
  (await world.cf("land", "-y")).is(2, "markers");
  assert.equal(world.read("list"), "first\nuser\n");

  worker(world, KEEP_BOTH, "list");
  (await world.cf("continue")).is(0);
  assert.deepEqual(world.read("list").trim().split("\n").sort(), ["agent", "first", "user"]);
});

scenario("a session that settles a conflict does not block an undo", async (world) => {
  addList(world);
  worker(world, "touch other", "other");
  (await world.apply()).is(0);
  const undo = world.meanwhile(`cf undo ${world.history[0].session_id} -y`);
  const first = `echo agent >> list; ${world.meanwhile("echo user >> list")}`;
  worker(world, `if grep -q '^<<<<<<<' list; then ${undo}; ${KEEP_BOTH}; else ${first}; fi`, "list");
  (await world.apply("--reset")).is(0);
  assert.equal(world.has("other"), false);
});

scenario("discard gives up held work, and nothing else", async (world) => {
  addList(world);
  worker(world, "echo landed >> list", "list");
  (await world.apply()).is(0);
  (await world.cf("discard", world.history[0].session_id, "-y")).is(1, "cf undo");
  worker(world, "echo held >> list", "list");
  (await world.apply("--no-land")).is(0);
  (await world.cf("discard")).is(1, "--yes");
  (await world.cf("discard", "-y")).is(0);
  (await world.cf("land", "-y")).is(1, "no session is held");
  assert.doesNotMatch((await world.cf("history")).is(0).stdout, /held/);
  assert.deepEqual([world.read("list"), copies(world)], ["first\nlanded\n", []]);
});

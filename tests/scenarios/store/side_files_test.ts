// A project as the last release without journals (commit 0caab0e) left it, with its user's state folder. It is unpacked
// at another path than it was made at. The fixture is never written anew.
import assert from "node:assert/strict";
import { join } from "node:path";
import { copies, worker } from "../../support/isolation.ts";
import { scenario } from "../../support/scenario.ts";

const FIXTURE = join(import.meta.dirname, "../../fixtures/project-0caab0e.tar.gz");

const idsOf = (world, program) =>
  world.history.filter(({ program_id }) => program_id === program).map(({ session_id }) => session_id);

const released = (name, run) =>
  scenario(`without journals: ${name}`, { git: false }, async (world) => {
    world.sh(`tar --no-same-owner -xzf '${FIXTURE}' -C ..`);
    worker(world, "true");
    await run(world);
  });

released("every record opens as it was, and the crashed session is recorded with its tokens unknown", async (world) => {
  const records = world.history;
  const listed = (await world.cf("history", "--json", "-n", "0")).is(0).events.filter(({ type }) => type === "session");
  assert.equal(listed.length, records.length + 1);
  assert.partialDeepStrictEqual(listed[0], {
    program_id: "crashed",
    result: "crashed",
    landing: "held",
    input_tokens: null,
  });
  for (const { landing: _landing, ...record } of records) {
    assert.partialDeepStrictEqual((await world.cf("show", record.session_id, "--json")).is(0).events[0], record);
  }
  (await world.cf("show", idsOf(world, "checked")[0])).is(
    0,
    "a check failed with exit code 1\n  $ echo why; false\n  why\n",
  );
});

for (const [program, other] of [["held"], ["kept", "kept.bin"], ["crashed", "crashed.bin"]]) {
  released(`the work of "${program}" lands whole and is undone`, async (world) => {
    (await world.cf("history")).is(0);
    const [id] = idsOf(world, program);
    (await world.cf("diff", id)).is(0, "+two");
    (await world.cf("land", id, "-y")).is(0);
    assert.deepEqual([world.read(`${program}.txt`), other && world.read(other)], ["one\ntwo\n", other && "built\n"]);
    (await world.cf("undo", id, "-y")).is(0);
    assert.deepEqual([world.read(`${program}.txt`), world.sh("ls | grep bin || [ $? = 1 ]")], ["one\n", ""]);
  });
}

released("a chain goes on from its held work", async (world) => {
  (await world.cf("land", idsOf(world, "continued")[0], "-y")).is(1, "has gone on in a later session");
  worker(world, "echo four >> continued.txt");
  (await world.cf("continue", "-f", "continued.md")).is(0);
  assert.equal(world.read("continued.txt"), "one\ntwo\nthree\nfour\n");
});

released("rounds go on from the best state, and a protected file is still held against the agent", async (world) => {
  (await world.cf("continue", "-f", "protected.md")).is(2, "guard.txt (modified)");
  worker(world, "echo 7 > n");
  (await world.cf("continue", "-f", "rounds.md", "--isolate")).is(0, "1 of 2 rounds kept: 9 to 5");
  assert.equal(world.read("n"), "5\n");
});

released("items are up to date, and what was undone stays so until it is landed again", async (world) => {
  (await world.cf("status", "items.md", "--each", "F=item-*")).is(0, "items: 2 items, 2 up to date");
  const [id] = idsOf(world, "undone");
  (await world.cf("undo", id, "-y")).is(1, "already undone");
  (await world.cf("land", id, "-y")).is(0);
  (await world.cf("status", "undone.md")).is(0);
});

released("a prune spares its held work, and frees its kept copy when told to", async (world) => {
  (await world.cf("prune", "--keep", "0", "-y")).is(0);
  assert.equal(copies(world).length, 1);
  (await world.cf("prune", "--keep", "0", "--held", "-y")).is(0);
  assert.deepEqual(copies(world), []);
});

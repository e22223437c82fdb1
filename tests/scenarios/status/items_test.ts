// A status never loses sight of an item that has not succeeded.
import assert from "node:assert/strict";
import { addMigration, EACH, MIGRATE, migrator, namesOf, takeTurns } from "../../support/migration.ts";
import { slowScenario } from "../../support/scenario.ts";

const staleIn = ({ events }) => events.filter(({ type, up_to_date }) => type === "status" && !up_to_date);

async function begin(world, lock, before) {
  addMigration(world, namesOf(3), before);
  world.program(`${MIGRATE}\n${lock}`, "Migrate ${{ var.F }}.");
  return await world.apply(...EACH);
}

for (const lock of ["lock: false", "lock: true"]) {
  slowScenario(`${lock}: a run with --var hides no failed item, and its own failure counts`, async (world) => {
    (await begin(world, lock, "[ $F = f1.js ] || skip=1")).is(2);
    async function assertStale(items) {
      for (const name of [[], ["task.md"], ["./task.md"]]) {
        assert.deepEqual(staleIn((await world.cf("status", "--json", ...name)).is(3)).map(({ item }) => item), items);
      }
    }
    await assertStale(["f2.js", "f3.js"]);
    (await world.apply("--var", "F=f2.js")).is(2);
    await assertStale(["f2.js", "f3.js", null]);
    migrator(world);
    (await world.apply("--var", "F=f2.js")).is(0);
    await assertStale(["f2.js", "f3.js"]);
    (await world.cf("status", "task.md", "--var", "F=f2.js")).is(0);
    (await world.apply(...EACH, "--if-needed")).is(0);
    (await world.cf("status")).is(0);
  });

  slowScenario(`${lock}: an undone item is called that, and a dry run counts only it as work`, async (world) => {
    (await begin(world, lock)).is(0);
    (await world.cf("undo", "task[f2.js]", "-y")).is(0);
    assert.deepEqual(staleIn((await world.cf("status", "--json")).is(3)).map(({ reasons }) => reasons[0].cause), [
      "undone",
    ]);
    takeTurns(world);
    (await world.apply(...EACH, "--if-needed", "--dry-run"))
      .is(0, /1 value of F\s+f2.js\s+2 more have succeeded, and run again only if a check fails/, "Migrate f2.js");
    assert.deepEqual(takeTurns(world), []);
  });
}

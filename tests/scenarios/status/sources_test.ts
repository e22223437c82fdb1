// What makes a program out of date, and that `status` and `--if-needed` agree on it.
import assert from "node:assert/strict";
import { sha256 } from "../../../src/system/digest.ts";
import { protocolFile } from "../../support/model/script.ts";
import { scenario } from "../../support/scenario.ts";
import { succeedingStandIn } from "../../support/stand_in.ts";
import { until } from "../../support/watch.ts";

const reports = (...paths) => protocolFile("agent_outputs.json", paths);
const status = (world, ...flags) => world.cf("status", "task.md", ...flags);
const results = ({ events }) =>
  events.filter(({ type }) => type === "result").map(({ program_id, result }) => `${program_id} ${result}`);

/** It takes no room, and minutes to read. */
function addHugeFile(world) {
  world.write(".gitignore", "data\n");
  world.write("data/huge", "");
  Deno.truncateSync(world.path("data/huge"), 2 ** 39);
}

scenario("a pattern takes variables, and one that matches nothing gets a notice", { git: false }, async (world) => {
  world.program(`variables: { DIR: { default: lib } }\nsources:\n  - \${{ var.DIR }}/*.ts\n  - scr\n  - "!gone"`);
  world.write("lib/.a.ts", "1");
  succeedingStandIn(world);
  for (const command of ["validate", "apply", "status"]) {
    const { text } = (await world.cf(command, "task.md")).is(0, "task.md:5:5", `the source "scr" matches no file`);
    assert.equal(text.match(/matches no file/g).length, 1);
  }
  world.write("lib/.a.ts", "2");
  (await status(world)).is(3, "sources changed: lib/.a.ts");

  world.program(`variables: { DIR: {} }\nsources: ["\${{ var.DRI }}", "\${{ needs.a.summary }}"]`);
  (await world.cf("validate", "task.md")).is(0, "task.md:3:11", `Did you mean "DIR"?`, "another program's summary");
});

scenario("a session answers for the changes that it reported and those of its checks", async (world) => {
  world.program(`sources: [src]\nchecks: ["test -e src/made || date > src/made"]`);
  world.sh("mkdir -p src/dir lib; ln -s ../lib src/lib; echo a > src/a; echo b > lib/b; seq 99 > src/old");
  world.sh("echo same > src/same; git add -A; git commit -qm more");
  succeedingStandIn(
    world,
    "rm src/a; echo 2 > src/lib/b; echo new > src/dir/c; mv src/old src/new; echo same > src/same",
    reports("src/a", "src/lib/b", "src/dir", "src/new"),
  );
  (await world.apply()).is(0);
  (await status(world)).is(0, "up to date");
});

scenario("any other change during a run leaves it out of date, even if a check then edits the file", async (world) => {
  world.program(`sources: [src]\nchecks: ["echo formatted >> src/edited"]`);
  world.sh("mkdir src; touch src/edited src/removed src/own");
  succeedingStandIn(world, "echo 2 > src/edited; rm src/removed; touch src/added; date > src/own", reports("src/own"));
  (await world.apply()).is(0);
  (await status(world)).is(3, "sources changed: src/added, src/edited, src/removed\n");
});

for (const parallel of ["1", "3"]) {
  scenario(`--if-needed --parallel ${parallel} judges a program when its turn comes`, async (world) => {
    world.program("", "Generate.", "gen.md");
    world.program("sources: [api]");
    world.program("needs: [task.md]", "Publish.", "last.md");
    world.write("api", "1\n");
    world.write("spec", "1\n");
    succeedingStandIn(world, "case $prompt in *Generate*) cp spec api;; esac");
    const applyAll = async () =>
      results((await world.cf("gen.md", "last.md", "--if-needed", "--json", "--parallel", parallel)).is(0));
    (await world.cf("last.md")).is(0);

    assert.deepEqual(await applyAll(), ["gen success", "task up_to_date", "last up_to_date"]);
    world.write("spec", "2\n");
    world.program("", "Generate again.", "gen.md");
    assert.deepEqual(await applyAll(), ["gen success", "task success", "last success"]);
    (await world.cf("status", "gen.md", "last.md")).is(0);
  });
}

scenario("--if-needed skips a program whose sources an earlier one has put back", async (world) => {
  world.program("", "Generate.", "gen.md");
  world.program("sources: [api]");
  world.write("api", "1\n");
  succeedingStandIn(world, "echo 1 > api");
  (await world.apply()).is(0);
  world.write("api", "2\n");
  const ran = (await world.cf("gen.md", "task.md", "--if-needed", "--json")).is(0);
  assert.deepEqual(results(ran), ["gen success", "task up_to_date"]);
});

scenario("what another program's secret masks makes no difference, and is stored in no plain digest", async (world) => {
  world.program("variables: { TOKEN: { sensitive: true } }", "Do it.", "other.md");
  const describe = (name) => world.program("variables: { NOTE: {}, TOKEN: {} }\nsources: [src]", `Look at ${name}.`);
  describe("dummy-one");
  world.write("src/dummy-one.txt", "named");
  world.write("src/token", "dummy-one");
  succeedingStandIn(world);
  const values = (secret) => ["--var", `TOKEN=${secret}`, "--var", `NOTE=for ${secret}`];
  (await world.cf("other.md", "task.md", ...values("dummy-one"))).is(0);
  const basis = world.read(world.stored("basis.json"));
  assert.ok(!basis.includes("dummy-one") && !basis.includes(await sha256("dummy-one")), basis);

  (await status(world, ...values("dummy-one"))).is(0, "up to date");
  (await world.apply("--if-needed", ...values("dummy-one"))).is(0, "task is up to date");

  describe("dummy-two");
  world.sh("mv src/dummy-one.txt src/dummy-two.txt; printf dummy-two > src/token");
  const reasons = ["the program changed", "variable NOTE changed", "sources changed: src/***.txt, src/token"];
  (await status(world, "other.md", ...values("dummy-two"))).is(3, ...reasons);
});

scenario("a fingerprint with only the first keys stays up to date", async (world) => {
  world.program(`variables: { TOKEN: { sensitive: true } }\nsources: [src, "!src/[id]"]`, "Use dummy-one.");
  world.write("src/dummy-one.txt", "a");
  world.write("src/[id]/page", "b");
  world.env.CLAWFORM_VAR_TOKEN = "dummy-one";
  succeedingStandIn(world);
  (await world.apply()).is(0);
  const { digests } = JSON.parse(world.read(world.stored("basis.json")));
  const sources = { "src/***.txt": await sha256("a"), "src/[id]/page": await sha256("b") };
  world.write(world.stored("basis.json"), { digests, sources, needs: {} });
  (await status(world)).is(0, "up to date");
  world.write("src/dummy-one.txt", "c");
  (await status(world)).is(3, "sources changed: src/***.txt\n");
});

scenario("an edit is seen though it keeps a remembered file's size and modification time", async (world) => {
  world.program("sources: [a]");
  world.write("a", "1");
  succeedingStandIn(world);
  (await world.apply()).is(0);
  await until("the digest to be remembered", async () => {
    (await status(world)).is(0);
    return world.has(".clawform/programs/task/source_digests.json");
  });
  world.sh("touch -r a ../times; printf 2 > a; touch -r ../times a");
  (await status(world)).is(3, "sources changed: a");
  world.write("a", "1");
  world.write(".clawform/programs/task/source_digests.json", "damaged");
  (await status(world)).is(0);
});

scenario("a large source is read once the session has succeeded", async (world) => {
  world.program("sources: [data]");
  world.write(".gitignore", "data\n");
  world.write("data/large", "");
  Deno.truncateSync(world.path("data/large"), 65 << 20);
  succeedingStandIn(world);
  (await world.apply()).is(0);
  (await status(world)).is(0);
  succeedingStandIn(world, "echo more >> data/large");
  (await world.apply()).is(0);
  (await status(world)).is(3, "sources changed: data/large");
});

scenario("Ctrl+C ends the reading of sources; the session is recorded, and is never up to date", async (world) => {
  world.program("sources: [data]");
  addHugeFile(world);
  succeedingStandIn(world);
  const { process, done } = world.startCf("task.md");
  await until("the summary", () => world.sh("find .clawform -name output.md"));
  process.kill("SIGINT");
  assert.match((await done).text, /the sources were not read to the end/);
  assert.deepEqual(world.history.map(({ result }) => result), ["success"]);
  world.sh("rm data/huge");
  (await status(world)).is(3, "stopped before it had read its sources");
});

scenario("a time limit and Ctrl+C end cf status while it reads sources", async (world) => {
  world.program("sources: [data]");
  world.program(`checks: ["touch ../checked"]`, "Do it.", "first.md");
  succeedingStandIn(world);
  (await world.cf("first.md", "task.md")).is(0);
  addHugeFile(world);
  (await status(world, "--timeout", "1s")).is(124, "could not be read in time");

  world.sh("rm ../checked");
  const { process, done } = world.startCf("status", "first.md", "task.md");
  await until("the first program's check", () => world.has("../checked"));
  process.kill("SIGINT");
  assert.doesNotMatch((await done).is(130).text, /task: /);
});

const STAMPS = ".clawform/programs/task/source_stamps.json";

function untilStampsAreSaved(world, ...flags) {
  return until("the stamps to be saved", async () => {
    (await status(world, ...flags)).is(0);
    return world.has(STAMPS);
  });
}

scenario("saved stamps hide no kind of change", async (world) => {
  const changes = {
    "src/a": "touch -r src/a ../times; printf 2 > src/a; touch -r ../times src/a",
    "src/empty/new": "touch -r src/empty ../times; touch src/empty/new; touch -r ../times src/empty",
    "src/deep/b": "rm src/deep/b",
    "src/dangling": "touch ../target",
    "later/c": "mkdir later; touch later/c",
    "linked/d": "ln -sfn ../two linked",
  };
  // Each change has a program of its own, so that all the stamps settle at once.
  const cases = Object.entries(changes).map(([path, change], n) => ({ path, change, folder: `p${n}/in`, id: `t${n}` }));
  for (const { folder, id } of cases) {
    world.program(`sources: [${folder}/src, ${folder}/later, ${folder}/linked]`, "Do it.", `${id}.md`);
    world.sh(`mkdir -p ${folder}; cd ${folder}; mkdir -p src/empty src/deep ../one ../two; touch ../two/d
      printf 1 | tee src/a src/deep/b; ln -s ../../target src/dangling; ln -s ../one linked`);
  }
  succeedingStandIn(world);
  const programs = cases.map(({ id }) => `${id}.md`);
  (await world.cf(...programs)).is(0);
  await until("the stamps to be saved", async () => {
    (await world.cf("status", ...programs)).is(0);
    return cases.every(({ id }) => world.has(STAMPS.replace("task", id)));
  });
  for (const { path, change, folder, id } of cases) {
    world.sh(`cd ${folder}; ${change}`);
    (await world.cf("status", `${id}.md`)).is(3, `sources changed: ${folder}/${path}\n`);
  }
});

scenario("saved stamps spare reading a long list, and hold for one session and one set of values", async (world) => {
  world.program(`variables: { DIR: { default: src } }\nsources: ["\${{ var.DIR }}"]`);
  world.sh("echo src > .gitignore; mkdir src; cd src; seq 1001 | xargs touch");
  succeedingStandIn(world);
  (await world.apply()).is(0);
  await untilStampsAreSaved(world);
  (await status(world, "--var", "DIR=README.md")).is(3, "sources changed: README.md");
  world.sh(`rm ${world.stored("sources.json")}`);
  (await status(world)).is(0);

  (await world.apply()).is(0);
  world.sh(`rm ${world.stored("sources.json")}`);
  (await status(world)).is(3, "the stored list of its sources is gone");
});

scenario("saved stamps are not used if damaged, or where a folder's times do not show a new file", async (world) => {
  world.program("sources: [README.md]");
  succeedingStandIn(world);
  (await world.apply()).is(0);
  await untilStampsAreSaved(world);
  const saved = JSON.parse(world.read(STAMPS));
  world.write("README.md", "edited");
  world.write(STAMPS, { ...saved, paths: [] });
  (await status(world)).is(3, "sources changed: README.md");
  world.write(STAMPS, { ...saved, paths: [world.path("missing")], stamps: [""] });
  world.sh("touch -t 200001010000 .clawform/programs/task");
  (await status(world)).is(3, "sources changed: README.md");
});

import assert from "node:assert/strict";
import { worker } from "../../support/isolation.ts";
import { succeed } from "../../support/model/script.ts";
import { NATIVE, onEach, scenario, SCRIPTED } from "../../support/scenario.ts";

const PROTECT = `protect: [bench.js, "tests/**"]`;

function addFiles(world) {
  world.write("bench.js", "real\n");
  world.write("tests/a.js", "real\n");
}

for (const git of [true, false]) {
  scenario(
    `${git ? "with" : "without"} git, a changed protected file fails before any check`,
    { git },
    async (world) => {
      world.program(`${PROTECT}\nchecks: [touch checked]`);
      for (
        const [work, named] of [
          ["cp -p bench.js old; echo fake > bench.js; touch -r old bench.js", "bench.js (modified)"],
          ["chmod +x bench.js", "bench.js (modified)"],
          ["rm -r tests", "tests/a.js (deleted)"],
          ["echo 1 > tests/.hidden; echo .hidden > .gitignore", "tests/.hidden (created)"],
          ["echo fake > tests/a.js; git add -A && git commit -qm rig || true", "tests/a.js (modified)"],
        ]
      ) {
        world.sh("rm -f tests/.hidden");
        addFiles(world);
        worker(world, work);
        (await world.apply("--full-access")).is(2, `protected files were changed: ${named} (`);
      }
      assert.ok(!world.has("checked"));
      addFiles(world);
      worker(world, "mkdir tests/__pycache__; touch tests/__pycache__/a.pyc bench.js");
      (await world.apply("--full-access")).is(0);
    },
  );
}

onEach(
  [SCRIPTED, ...NATIVE],
  "the agent is told which protected file it changed, and can put it back",
  { git: false },
  async (world) => {
    addFiles(world);
    world.program(`${PROTECT}\nattempts: 3\nchecks: ['date > tests/report; test -e done']`);
    const [report, lastWords] = succeed();
    const putBack = (request) => [{ run: `cp "${/originals are under (.*)\//.exec(request)[1]}/bench.js" .` }];
    world.model.play([...succeed("rm bench.js"), putBack, report, lastWords, ...succeed("touch done")]);
    (await world.apply("--workspace")).is(0, "✗ protected bench.js (deleted)");
    assert.match(world.model.requests[0].text, /Protected files[^]*tests\/\*\*/);
    assert.equal(world.read("bench.js"), "real\n");
  },
);

for (const flags of [[], ["--isolate"]]) {
  scenario(
    `cf continue does not take a rigged file for the real one${flags.map((flag) => `, with ${flag}`)}`,
    async (world) => {
      addFiles(world);
      world.program(PROTECT);
      worker(world, "echo fake > bench.js");
      (await world.apply(...flags)).is(2);
      world.write("tests/a.js", "the user's own\n");
      worker(world, "true");
      (await world.cf("continue")).is(2, "were changed: bench.js (modified)\n");
      worker(world, "echo real > bench.js");
      (await world.cf("continue")).is(0);
    },
  );
}

scenario("bad rounds, metrics and patterns are named before anything starts", async (world) => {
  world.program("rounds: 0\nmetric: { run: x, better: faster, samples: 0, min_gain: -1 }\nprotect: ['${{ var.X }}']");
  (await world.apply()).is(
    1,
    `"rounds" must`,
    `"better" cannot`,
    `"samples" must`,
    `"min_gain" is not`,
    `"X" is not declared`,
  );
  world.program("metric: { run: x }");
  (await world.apply()).is(1, `"metric" has no "better"`);
  world.program("metric: { run: x, better: lower }\nprotect: [test/**]");
  (await world.apply("--no-isolate")).is(1, "a metric needs a copy");
  (await world.cf("validate", "task.md")).is(0, `the protected pattern "test/**" matches no file`);
});

// The steps of the example workflows, as they are written, against a bare repository.
import assert from "node:assert/strict";
import { parse } from "yaml";
import { worker } from "../../support/isolation.ts";
import { quote } from "../../support/model/script.ts";
import { slowScenario } from "../../support/scenario.ts";

function stepsOf(workflow, ...names) {
  const { jobs } = parse(Deno.readTextFileSync(new URL(`../../../examples/ci/${workflow}.yml`, import.meta.url)));
  const steps = Object.values(jobs).flatMap(({ steps }) => steps);
  return names.map((name) => `bash -ec ${quote(steps.find((step) => step.name === name).run)}`).join(" && ");
}

/** Each job gets a fresh checkout. */
const inJob = (world, steps) =>
  world.bash(
    `rm -rf ../runner; git clone -q ../origin ../runner && cd ../runner && export BRANCH=nightly/translate && ${steps}`,
  );

function publish(world) {
  world.sh("git add -A; git commit -qm start; git clone -q --bare . ../origin");
  world.script(
    "gh",
    `echo "$1 $2" >> ${world.outside}/gh; if [ "$2" = list ]; then grep create ${world.outside}/gh || true; fi`,
  );
}

slowScenario(
  "the nightly job pays only for what is stale, and its branch passes the gate",
  { needs: ["bwrap"] },
  async (world) => {
    world.program(
      'lock: true\nvariables: { PAGE: {} }\nsources: ["${{ var.PAGE }}"]',
      "Translate.",
      "programs/translate.md",
    );
    for (const page of ["a", "b"]) world.write(`docs/en/${page}.md`, `${page}\n`);
    publish(world);
    worker(world, `echo x >> ${world.outside}/turns; mkdir -p docs/de; cp $CLAWFORM_VAR_PAGE docs/de`);
    const gate = () => inJob(world, stepsOf("gate", "Status"));
    const night = () => inJob(world, stepsOf("nightly", "Start from the open branch", "Translate", "Push"));
    const countTurns = () => world.read("../outside/turns").length / 2;

    (await gate()).is(3);
    (await night()).is(0, "Made 2 commits");
    (await night()).is(0);
    assert.equal(countTurns(), 2);
    world.sh("echo more >> docs/en/a.md; git commit -qam more; git push -q ../origin HEAD");
    (await night()).is(0, "Committed");
    assert.deepEqual([countTurns(), world.read("../outside/gh").match(/create/g).length], [3, 1]);
    world.sh(
      "git fetch -q ../origin nightly/translate; git merge -q --squash FETCH_HEAD; git commit -qm squashed; git push -q ../origin HEAD",
    );
    (await gate()).is(0, "2 up to date");
  },
);

slowScenario("the shards' commits are gathered on one branch", { needs: ["bwrap"] }, async (world) => {
  world.program("lock: true\nisolate: true\nvariables: { FILE: {} }", "Migrate.", "programs/migrate.md");
  for (const name of "abcdef") world.write(`src/${name}.js`, "old\n");
  publish(world);
  worker(world, "echo new > $CLAWFORM_VAR_FILE");
  world.sh("mkdir ../outside/shards");
  for (const shard of [1, 2]) {
    const env = `export SHARD=${shard}/2 NAME=shard-${shard} RUNNER_TEMP=${world.outside}/shards`;
    (await inJob(world, `${env} && ${stepsOf("sharded", "Migrate this shard's files", "Commit what landed")}`)).is(0);
  }
  const gather = stepsOf("sharded", "Merge every shard", "Push");
  (await inJob(world, `export RUNNER_TEMP=${world.outside} GITHUB_RUN_ID=1 && ${gather}`)).is(0);
  (await inJob(world, "git switch -q migration-1 && cf status")).is(0, "6 up to date");
});

// Real toolchains in each sandbox. `deno task test:toolchains` runs this file.
import assert from "node:assert/strict";
import { succeed } from "../support/model/script.ts";
import { EVERY_AGENT, onEach, picture, scenario } from "../support/scenario.ts";
import { succeedingStandIn } from "../support/stand_in.ts";
import { OFFLINE_JOBS, setUpProject, USER_CACHES } from "./project.ts";
import { Registry } from "./registry.ts";

const needs = ["bwrap", "npm", "go", "cargo", "pytest", "ccache", "gcc"];

const COMPLAINT = /warn|error|denied|read-only|not permitted|failed to|unable to|cannot/i;

/** Each job as a command that keeps its output and exit code in the workspace. */
const recorded = (jobs) =>
  Object.entries(jobs).map(([name, job]) => `(${job}) > ${name}.log 2>&1; echo $? > ${name}.code`);

async function runAsAgent(world, jobs, ...flags) {
  world.program();
  world.model.play([...recorded(jobs).map((run) => [{ run }]), ...succeed()]);
  (await world.apply("--workspace", ...flags)).is(0);
}

async function runAsChecks(world, jobs, ...flags) {
  world.program(`checks: ${JSON.stringify(recorded(jobs))}`);
  succeedingStandIn(world);
  (await world.apply("--workspace", ...flags)).is(0);
}

/** Asserts that every job passes without a complaint, and that the user's caches stay as they were. */
async function assertClean(world, run, jobs, ...flags) {
  const userCaches = () => USER_CACHES.map((path) => picture(world, `${world.env.HOME}/${path}`, []));
  const before = userCaches();
  await run(world, jobs, ...flags);
  const results = Object.keys(jobs).map((name) => ({
    name,
    code: world.read(`${name}.code`).trim(),
    output: world.read(`${name}.log`),
  }));
  assert.deepEqual(results.filter(({ code, output }) => code !== "0" || COMPLAINT.test(output)), []);
  assert.deepEqual(userCaches(), before);
}

async function worksOffline(world, run) {
  {
    await using registry = new Registry(world);
    await setUpProject(world, registry);
  }
  await assertClean(world, run, OFFLINE_JOBS);
}

const DOWNLOADS = {
  "npm-download": `cd node && npm install fresh --no-offline --no-audit && node -e 'require("fresh")'`,
};

async function installsFromRegistry(world, run) {
  await using registry = new Registry(world);
  await setUpProject(world, registry);
  registry.publishToNpm("fresh");
  await assertClean(world, run, DOWNLOADS, "--allow-network");
}

onEach(EVERY_AGENT, "offline builds and tests pass", { needs }, (world) => worksOffline(world, runAsAgent));

scenario("checks: offline builds and tests pass", { needs }, (world) => worksOffline(world, runAsChecks));

onEach(EVERY_AGENT, "npm installs with the network", { needs }, (world) => installsFromRegistry(world, runAsAgent));

scenario("checks: what was downloaded serves offline later, beside the user's, until pruned", {
  needs,
}, async (world) => {
  {
    await using registry = new Registry(world);
    await setUpProject(world, registry);
    registry.publishToNpm("fresh");
    registry.publishToGo("fresh");
    registry.publishToCargo("fresh");
    const downloads = {
      ...DOWNLOADS,
      "go-download": `cd go && printf 'package sample\\nimport _ "example.invalid/fresh"\\n' > a.go && go mod tidy`,
      "cargo-download": `cd rust && echo 'fresh = { version = "1", registry = "local" }' >> Cargo.toml && cargo fetch`,
    };
    await assertClean(world, runAsChecks, downloads, "--allow-network");
  }
  await assertClean(world, runAsChecks, OFFLINE_JOBS);

  (await world.cf("prune", "--keep", "9", "--yes")).is(0, "Deleted the sandbox cache");
  assert.deepEqual(picture(world, `${world.env.HOME}/.cache/clawform`), {});
});

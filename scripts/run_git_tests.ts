// Runs the scenarios about changes and copies on the oldest git that works, and on the newest that conda-forge has.
// Arguments go to `deno test`, in place of those scenarios.
import { join } from "node:path";
import { OLDEST_GIT } from "../src/system/git/version.ts";
import { fetchOnce } from "./lib/cached.ts";
import { findNewestInConda, installFromConda } from "./lib/conda.ts";
import { script } from "./lib/project.ts";
import { runTests, SUITE_TOOLS } from "./lib/test_run.ts";

const SCENARIOS = ["changes", "copies", "status", "undo"].map((subject) => `tests/scenarios/${subject}`);

/** It is before the oldest, and the run must say so. */
const TOO_OLD = "2.30.2";

async function fetchGit(version: string): Promise<string> {
  const folder = await fetchOnce(`git ${version}`, (cache) => installFromConda(`git=${version}`, join(cache, "env")));
  return join(folder, "env/bin/git");
}

await script(async () => {
  Deno.env.set("TEST_PART", "usual");
  const newest = await findNewestInConda("git");
  Deno.env.set("TEST_TOO_OLD_GIT", await fetchGit(TOO_OLD));
  for (const version of [OLDEST_GIT, newest]) {
    console.log(`Testing on git ${version}`);
    Deno.env.set("TEST_GIT", await fetchGit(version));
    const own = version === newest ? ["tests/git/newest.ts", "tests/git/too_old.ts"] : [];
    await runTests(SUITE_TOOLS, Deno.args.length > 0 ? Deno.args : [...SCENARIOS, ...own]);
  }
});

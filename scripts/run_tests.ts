// Runs the tests, after fetching what they need. Arguments go to `deno test`: a folder, a file, or --filter.
import { script } from "./lib/project.ts";
import { runTests, SUITE_TOOLS } from "./lib/test_run.ts";

await script(() => runTests(SUITE_TOOLS, Deno.args));

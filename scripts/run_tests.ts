// Runs the tests, after fetching what they need. Arguments go to `deno test`: a folder, a file, or --filter.
// Without any, it leaves the slow scenarios to `deno task test:slow`.
import { script } from "./lib/project.ts";
import { runTests, SUITE_TOOLS } from "./lib/test_run.ts";

if (Deno.args.length === 0) Deno.env.set("TEST_PART", "usual");
await script(() => runTests(SUITE_TOOLS, Deno.args));

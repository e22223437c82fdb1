// Runs real toolchains in each sandbox. Arguments go to `deno test`, such as --filter.
import { script } from "./lib/project.ts";
import { runTests } from "./lib/test_run.ts";

/** Without `_test` in its name, the file is no part of `deno task test`. */
const TESTS = "tests/toolchains/sandboxed.ts";

await script(() =>
  runTests(["bwrap", "socat", "npm", "go", "cargo", "pytest", "ccache", "gcc"], [TESTS, ...Deno.args])
);

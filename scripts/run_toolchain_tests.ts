// Runs real toolchains in each sandbox. Arguments go to `deno test`, such as --filter.
import type { SystemTool } from "../tests/support/system_tools.ts";
import { script } from "./lib/project.ts";
import { runTests } from "./lib/test_run.ts";

/** Without `_test` in its name, the file is no part of `deno task test`. */
const TESTS = "tests/toolchains/sandboxed.ts";

const TOOLS: SystemTool[] = ["bwrap", "socat", "npm", "go", "cargo", "pytest", "ccache", "gcc"];

await script(() => runTests(TOOLS, [TESTS, ...Deno.args]));

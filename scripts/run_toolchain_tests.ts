// Runs real toolchains in each sandbox and in copies, and both workspaces on a disk that ignores letter case. Arguments go to `deno test`, such as --filter.
import type { SystemTool } from "../tests/support/system_tools.ts";
import { script } from "./lib/project.ts";
import { runTests } from "./lib/test_run.ts";

/** Without `_test` in their names, the files are no part of `deno task test`. */
const TESTS = ["sandboxed", "copies", "letter_case"].map((name) => `tests/toolchains/${name}.ts`);

const TOOLS: SystemTool[] = ["bwrap", "socat", "npm", "go", "cargo", "pytest", "ccache", "gcc"];

await script(() => runTests(TOOLS, [...TESTS, ...Deno.args]));

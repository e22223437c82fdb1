// Runs the core scenarios on the Windows builds: natively on Windows, and under Wine on Linux.
// Arguments go to `deno test`, such as --filter.
import { dirname, join } from "node:path";
import { findExecutable, isWindows } from "../src/system/process/executable.ts";
import { installGit, installNode, installPackages } from "../tests/windows/install.ts";
import { runUnderWine, underWine } from "../tests/windows/wine.ts";
import { exec, script } from "./lib/project.ts";

/** Without `_test` in its name, the file is no part of `deno task test`. It imports nothing from a registry. */
const TEST = ["test", "-A", "--no-check", "--no-config", "--no-lock", "tests/windows/scenarios.ts", ...Deno.args];

function folderOf(name: string): string {
  const path = findExecutable(name, "/");
  if (!path) throw new Error(`${name} is needed. Install it.`);
  return dirname(path);
}

async function runNatively(packages: string): Promise<void> {
  // Git is on PATH through its `cmd` or `bin` folder, or through `mingw64\bin`.
  const git = dirname(folderOf("git")).replace(/\\mingw64$/i, "");
  await exec(Deno.execPath(), TEST, { env: { TEST_PACKAGES: packages, TEST_NODE: folderOf("node"), TEST_GIT: git } });
}

async function runOnLinux(packages: string): Promise<void> {
  const deno = join(packages, "node_modules/@deno/win32-x64/deno.exe");
  await runUnderWine([underWine(deno), ...TEST], {
    TEST_PACKAGES: underWine(packages),
    TEST_NODE: underWine(await installNode()),
    TEST_GIT: underWine(await installGit()),
    DENO_NO_UPDATE_CHECK: "1",
    NO_COLOR: "1",
  });
}

await script(async () => {
  await exec(Deno.execPath(), ["task", "--quiet", "package"]);
  const packages = await installPackages();
  await (isWindows ? runNatively(packages) : runOnLinux(packages));
});

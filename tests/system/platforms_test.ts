// The parts for macOS and Windows that can be checked anywhere.
import assert from "node:assert/strict";
import { seatbeltArgs } from "../../src/system/process/os_sandbox.ts";
import { launcherTarget } from "../../src/system/process/executable.ts";

Deno.test("a Seatbelt profile takes paths as parameters, the most specific last", () => {
  const [, profile, ...defines] = seatbeltArgs({
    writable: [`/w")`, `/w")/closed/open`],
    readOnly: [`/w")/closed`],
    network: false,
  });
  const rule = (path) =>
    `file-write* (subpath (param "${defines.find((one) => one.endsWith(`=${path}`)).split("=")[0]}"`;
  const positions = [
    `(allow ${rule(`/w")`)}`,
    `(deny ${rule(`/w")/closed`)}`,
    `(allow ${rule(`/w")/closed/open`)}`,
    "(deny network*)",
  ].map((part) => profile.indexOf(part));
  assert.deepEqual(positions, positions.filter((at) => at > 0).toSorted((a, b) => a - b));
  assert.doesNotMatch(profile, /closed/);
});

Deno.test("an npm launcher's target is found, so that cmd.exe never sees an argument", () => {
  assert.equal(
    launcherTarget(`IF EXIST "%dp0%\\node.exe" (\r\n)\r\n"%_prog%"  "%dp0%\\node_modules\\a\\bin\\a.js" %*\r\n`),
    "node_modules\\a\\bin\\a.js",
  );
  assert.equal(launcherTarget("echo hello"), undefined);
});

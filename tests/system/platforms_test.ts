// The parts for macOS and Windows that can be checked anywhere.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { foldersOfSystem } from "../../src/providers/acp/provider.ts";
import { closedNetwork } from "../../src/providers/claude/sandbox.ts";
import { checkServerVariables, mcpLaunch } from "../../src/providers/codex/mcp.ts";
import { findMissingSandbox } from "../../src/providers/missing_sandbox.ts";
import { decodeOutput } from "../../src/system/decode.ts";
import { joinForCmd } from "../../src/system/process/cmd.ts";
import { launcherTarget } from "../../src/system/process/executable.ts";
import { adviceOnSandbox, seatbeltArgs, seatbeltEnv } from "../../src/system/process/os_sandbox.ts";
import { reaperScript } from "../../src/system/process/reaper.ts";
import { spawnApart } from "../../src/system/process/spawn.ts";
import { scratchFolder } from "../support/unit.ts";
import { until } from "../support/watch.ts";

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

Deno.test("macOS: a confined command keeps loopback, and cannot have the system start a program", () => {
  const [, offline] = seatbeltArgs({ writable: [], readOnly: [], network: false });
  assert.match(offline, /\(deny network\*\)[^]*network-bind \(local ip "\*:\*[^]*outbound \(remote ip "localhost/);
  assert.doesNotMatch(offline, /remote ip "\*/);
  const [, online] = seatbeltArgs({ writable: [], readOnly: [], network: true });
  assert.doesNotMatch(online, /network/);
  for (const profile of [offline, online]) assert.match(profile, /allow default[^]*deny appleevent-send.*deny lsopen/);
  assert.deepEqual(["darwin", "linux"].map((os) => closedNetwork(os).allowLocalBinding), [true, undefined]);
});

Deno.test("macOS: a check in a copy cannot read the project, but for what the copy borrows", () => {
  const unreadable = { folder: "/project", except: ["/project/.git"] };
  const [, profile, ...parameters] = seatbeltArgs({ writable: [], readOnly: [], network: false, unreadable });
  assert.match(
    profile,
    /\(deny file-read-data \(subpath \(param "R0"\)\)\)\n\(allow file-read-data \(subpath \(param "R1"/,
  );
  assert.deepEqual(parameters.slice(-4), ["-D", "R0=/project", "-D", "R1=/project/.git"]);
});

Deno.test("macOS: the reaper finds a process by its parent, and does not lose it when that parent dies", async () => {
  using folder = scratchFolder();
  // This `ps` shows no environment, as that of macOS shows none for Apple's own programs.
  Deno.writeTextFileSync(`${folder.path}/ps`, `#!/bin/sh\nshift; exec /bin/ps -A "$@"\n`, { mode: 0o755 });
  const stubborn = `trap '' TERM; echo $$ > pid.tmp; mv pid.tmp pid; exec sleep 9999`;
  const inOwnGroup = ["-c", `set -m; sh -c "$0" & wait`, stubborn];
  const agent = spawnApart("/bin/bash", { args: inOwnGroup, cwd: folder.path, stdout: "null", stderr: "null" });
  await until("the command", () => existsSync(`${folder.path}/pid`));
  const pid = Deno.readTextFileSync(`${folder.path}/pid`).trim();
  const isAlive = () => /^[^Z]/.test(spawnSync("/bin/ps", ["-o", "stat=", "-p", pid], { encoding: "utf8" }).stdout);
  assert.ok(isAlive());

  const env = { PATH: `${folder.path}:/usr/bin:/bin` };
  spawnSync("/bin/sh", ["-c", reaperScript("darwin"), "MARKER"], { env, input: `${agent.pid}\n` });
  await agent.status;
  assert.equal(isAlive(), false);
});

Deno.test("advice on a sandbox is for the system that it is given on", () => {
  for (const os of ["windows", "darwin"]) assert.doesNotMatch(adviceOnSandbox(os, "bubblewrap"), /bubblewrap|Linux/);
  assert.match(adviceOnSandbox("linux", "bubblewrap"), /install bubblewrap/);
});

Deno.test("Windows: only a Codex that has been set up has a sandbox", () => {
  using folder = scratchFolder();
  const missing = (type, os) =>
    findMissingSandbox({ config: { name: "a", type, env: { CODEX_HOME: folder.path } } }, folder.path, os)?.message;
  assert.match(missing("codex", "windows"), /not set up/);
  Deno.writeTextFileSync(`${folder.path}/config.toml`, `[windows]\nsandbox = "elevated"\n`);
  assert.equal(missing("codex", "windows"), undefined);
  for (const type of ["claude", "acp"]) {
    assert.match(missing(type, "windows"), /no sandbox/);
    assert.equal(missing(type, "darwin"), undefined);
  }
});

Deno.test("Windows: Codex starts an MCP server with no shell, and its secret stays out of the arguments", () => {
  using folder = scratchFolder();
  const server = (name, value) => ({ type: "stdio", name, command: "server", args: [], env: { NOTES_KEY: value } });
  const request = { agent: { config: { env: { CODEX_HOME: folder.path } } }, workspace: folder.path };
  const { args, env } = mcpLaunch({ ...request, mcp: [server("a", "secret")] }, "windows");
  assert.match(args.join(" "), /exclude=.*NOTES_KEY.*command.*"server".*env_vars.*NOTES_KEY/);
  assert.doesNotMatch(args.join(" "), /secret|"sh"/);
  assert.equal(env.NOTES_KEY, "secret");
  const clashing = [server("a", "one"), server("b", "two")];
  assert.deepEqual(["windows", "linux"].map((os) => checkServerVariables(clashing, os).type), ["failed", "ready"]);
});

Deno.test("Windows: a script's lines become one that stops at the first failure", () => {
  for (
    const [script, expected] of [
      [`findstr "a" "b c" || exit 3`, `findstr "a" "b c" || exit 3`],
      ["cd a\r\n\r\nREM why\n:: why\nnpm test\n", "cd a&&npm test"],
      [`a || b\necho "c & d"\nif exist e f\ng`, `(a || b)&&echo "c & d"&&(if exist e f)&&g`],
      ["if exist a (\n  b\n  c\n) else (\n  d\n)\ne", "(if exist a (b&&c) else (d))&&e"],
      ["a ^\nb\nc", "a b&&c"],
    ]
  ) assert.equal(joinForCmd(script), expected);
});

Deno.test("Windows: lines in UTF-16 are read as such, among lines in UTF-8", () => {
  const bytes = Buffer.concat([
    Buffer.from("é\r\n"),
    Buffer.from("\uFEFFgröße\r\n\r\n", "utf16le"),
    Buffer.from("a\0b\n"),
  ]);
  assert.equal(decodeOutput(bytes), "é\r\ngröße\r\n\r\na\0b\n");
});

Deno.test("an npm launcher's target is found, so that cmd.exe never sees an argument", () => {
  assert.equal(
    launcherTarget(`IF EXIST "%dp0%\\node.exe" (\r\n)\r\n"%_prog%"  "%dp0%\\node_modules\\a\\bin\\a.js" %*\r\n`),
    "node_modules\\a\\bin\\a.js",
  );
  assert.equal(launcherTarget("echo hello"), undefined);
});

Deno.test("macOS: sockets work in the writable folders alone, and Java is told to use IPv4", () => {
  const confinement = { writable: ["/project"], readOnly: ["/project/closed"], network: false };
  const [, profile, ...defines] = seatbeltArgs(confinement);
  const hasSockets = (path) =>
    profile.includes(
      `remote unix-socket (subpath (param "${defines.find((one) => one.endsWith(`=${path}`)).split("=")[0]}"`,
    );
  assert.deepEqual(["/project", "/project/closed"].map(hasSockets), [true, false]);
  const line = { env: { JAVA_TOOL_OPTIONS: "-Xmx1g" } };
  assert.deepEqual(seatbeltEnv(confinement, line), { JAVA_TOOL_OPTIONS: "-Djava.net.preferIPv4Stack=true -Xmx1g" });
  assert.deepEqual(seatbeltEnv({ ...confinement, network: true }, line), {});
});

Deno.test("macOS: an ACP agent can save its login, and Copilot can unpack itself", () => {
  const below = (os, command) => foldersOfSystem(os, command).map((path) => path.split("/Library/")[1]);
  assert.deepEqual(below("darwin", "copilot"), ["Keychains", "Caches/copilot"]);
  assert.deepEqual([below("darwin", "gemini"), below("linux", "copilot")], [["Keychains"], []]);
});

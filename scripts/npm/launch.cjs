#!/usr/bin/env node
// The npm package's `cf`: runs the bundle with the Deno that came as a dependency.
const { spawn } = require("node:child_process");
const { closeSync, openSync } = require("node:fs");
const { constants } = require("node:os");
const { basename, dirname, join } = require("node:path");
const process = require("node:process");
const { isatty } = require("node:tty");
const { denoArgs } = require("./package.json");

function fail(error) {
  console.error(`error: Deno could not be started: ${error.message.split("\n")[0]}`);
  console.error("  Install this package again, with its optional dependencies.");
  process.exit(1);
}

/** Found in its platform package, since install scripts may have been turned off. */
function findDeno() {
  const { platform, arch } = process;
  const libc = platform === "linux" ? "-glibc" : "";
  const denoPackage = dirname(require.resolve("deno/package.json"));
  const manifest = require.resolve(`@deno/${platform}-${arch}${libc}/package.json`, { paths: [denoPackage] });
  return join(dirname(manifest), platform === "win32" ? "deno.exe" : "deno");
}

/**
 * Node forgets at its start that `nohup` told it to ignore a hang-up, so this goes by what `nohup` leaves: the shell's
 * note of the command, or a terminal that none of the standard streams is on.
 */
function startedByNohup() {
  if (process.platform === "win32" || [0, 1, 2].some(isatty)) return false;
  if (basename(process.env._ ?? "") === "nohup") return true;
  try {
    closeSync(openSync("/dev/tty", "r"));
    return true;
  } catch {
    return false;
  }
}

function launch(deno, args) {
  const nohup = startedByNohup();
  const canReplaceItself = process.execve && process.platform !== "win32" && !nohup;
  if (canReplaceItself) process.execve(deno, [deno, ...args], process.env);
  // Where Node cannot replace itself, it stays as the parent, and `cf` watches for it being killed.
  const env = { ...process.env, CLAWFORM_LAUNCHER: `${process.pid}`, CLAWFORM_NOHUP: nohup ? "1" : undefined };
  const child = spawn(deno, args, { stdio: "inherit", env });
  for (const signal of ["SIGTERM", "SIGHUP", "SIGQUIT"]) process.on(signal, () => child.kill(signal));
  // A terminal sends Ctrl+C to both of us, and a second one would skip the agent's grace.
  process.on("SIGINT", () => {
    if (!process.stdin.isTTY) child.kill("SIGINT");
  });
  child.on("error", fail);
  child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
}

try {
  launch(findDeno(), [...denoArgs, join(__dirname, "cf.js"), ...process.argv.slice(2)]);
} catch (error) {
  fail(error);
}

#!/usr/bin/env node
// The npm package's `cf`: runs the bundle with the Deno that came as a dependency.
const { spawn } = require("node:child_process");
const { constants } = require("node:os");
const { dirname, join } = require("node:path");
const process = require("node:process");
const { denoArgs } = require("./package.json");

function fail(error) {
  console.error(`error: Deno could not be started: ${error.message.split("\n")[0]}`);
  console.error("  Install this package again, with its optional dependencies.");
  process.exit(1);
}

/** Found in its platform package, since install scripts may have been turned off. */
function findDeno() {
  const { platform, arch } = process;
  const name = `@deno/${platform}-${arch}${platform === "linux" ? "-glibc" : ""}/package.json`;
  const manifest = require.resolve(name, { paths: [dirname(require.resolve("deno/package.json"))] });
  return join(dirname(manifest), platform === "win32" ? "deno.exe" : "deno");
}

function launch(deno, args) {
  if (process.execve && process.platform !== "win32") process.execve(deno, [deno, ...args], process.env);
  // Where Node cannot replace itself, it stays as the parent, and `cf` watches for it being killed.
  const child = spawn(deno, args, { stdio: "inherit", env: { ...process.env, CLAWFORM_LAUNCHER: `${process.pid}` } });
  for (const signal of ["SIGTERM", "SIGHUP", "SIGQUIT"]) process.on(signal, () => child.kill(signal));
  // A terminal sends Ctrl+C to both of us, and a second one would skip the agent's grace.
  process.on("SIGINT", () => process.stdin.isTTY || child.kill("SIGINT"));
  child.on("error", fail);
  child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
}

try {
  launch(findDeno(), [...denoArgs, join(__dirname, "cf.js"), ...process.argv.slice(2)]);
} catch (error) {
  fail(error);
}

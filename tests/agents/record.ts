// Keeping what a real agent sent in one turn, for the translator's tests.
import { join } from "node:path";
import { ROOT } from "../../scripts/lib/project.ts";
import { findExecutable } from "../../src/system/process/executable.ts";
import { quote } from "../support/model/script.ts";

/** Long, and of no use to the translator. */
const DROPPED_UPDATES = ["available_commands_update", "config_option_update", "session_info_update"];
const DROPPED_FIELDS = ["authMethods", "configOptions", "models", "modes"];

const wireOf = (world) => join(world.env.TMPDIR, "wire");

/** Has the agent's command copy its output to a file from now on. */
export function tap(world, command) {
  const real = Deno.realPathSync(findExecutable(command, "/", world.env.PATH));
  world.script(command, `${quote(real)} "$@" | tee -a ${quote(wireOf(world))}`);
}

/** Saves the first turn since the last call. */
export function saveRecording(world, name) {
  const text = Deno.readTextFileSync(wireOf(world)).replaceAll(world.root, "").replaceAll(world.model.url, "URL");
  Deno.removeSync(wireOf(world));
  const withoutDropped = (key, value) => DROPPED_FIELDS.includes(key) ? undefined : value;
  const messages = text.trim().split("\n").map((line) => JSON.parse(line, withoutDropped))
    .filter(({ params }) => !DROPPED_UPDATES.includes(params?.update?.sessionUpdate));
  const last = messages.findIndex(({ result, error }) => result?.stopReason || error);
  const lines = messages.slice(0, last + 1).map((message) => `${JSON.stringify(message)}\n`);
  const folder = join(ROOT, "tests/fixtures/recordings/acp");
  Deno.mkdirSync(folder, { recursive: true });
  Deno.writeTextFileSync(join(folder, `${name}.ndjson`), lines.join(""));
}

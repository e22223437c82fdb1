// A shell script in Codex's place, for faults that a real CLI cannot be made to show, and for volume.
import { protocolFile, quote } from "./model/script.ts";
import type { World } from "./world.ts";

export const emit = (event: object): string => `printf '%s\\n' ${quote(JSON.stringify(event))}`;

export const item = (fields: object): string => emit({ type: "item.completed", item: { id: "item_1", ...fields } });

export const FINAL_EVENT = emit({ type: "turn.completed", usage: { input_tokens: 10, output_tokens: 1 } });

export const SUCCESS = protocolFile("agent_result.json", { status: "success", message: "All done" });

/** `lines` are what it does when asked to run. */
export function standIn(world: World, ...lines: string[]): void {
  world.script("codex", [`[ "$1" = exec ] || exit 0`, ...lines].join("\n"));
}

/** One that reads its prompt, does `work` and succeeds. */
export function succeedingStandIn(world: World, ...work: string[]): void {
  standIn(world, `prompt=$(cat)`, ...work, SUCCESS, FINAL_EVENT);
}

/** Applies a plain program in place, with a stand-in that does `work` and reports some files. */
export function act(world: World, work: string, ...reported: string[]): ReturnType<World["apply"]> {
  world.program();
  succeedingStandIn(world, work, protocolFile("agent_outputs.json", reported));
  return world.apply("--full-access");
}

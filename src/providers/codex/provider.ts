import type { Channel, Dialogue, Provider, TurnRequest } from "../provider.ts";
import { findGuards } from "./guards.ts";
import { CLOSED_BY_CODEX, launchCodex } from "./launch.ts";
import { preflightCodex } from "./preflight.ts";
import { readToolOutputs } from "./rollout.ts";
import { translateCodex } from "./translate.ts";

function openCodex({ prompt }: TurnRequest, channel: Channel): Dialogue {
  channel.send(prompt);
  channel.close();
  return { receive: (message) => translateCodex(message).forEach(channel.emit) };
}

export const codex: Provider = {
  skillCall: (name) => `$${name}`,
  promptNote: "`rm -f` and `rm -rf` are always refused here. That is not the sandbox: use `rm` or `rm -r`.",
  closedNames: CLOSED_BY_CODEX,
  loginArgs: ["login", "status"],
  launch: launchCodex,
  preflight: preflightCodex,
  readOutputs: readToolOutputs,
  switchedOff: (agent, workspace, userHooks) => findGuards(agent, workspace, userHooks).off,
  load: () => Promise.resolve(openCodex),
};

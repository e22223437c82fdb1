import type { OpenDialogue, Provider } from "../provider.ts";
import { judgeHooks } from "./hooks.ts";
import { encodeInput, splitPrompt } from "./input.ts";
import { launchClaude } from "./launch.ts";
import { CLOSED_BY_CLAUDE } from "./placeholders.ts";
import { preflightClaude } from "./preflight.ts";
import { readLayers } from "./read_settings.ts";
import { skillNames } from "./safe_settings.ts";
import { probeClaudeSandbox } from "./sandbox_probe.ts";
import { ClaudeTranslator } from "./translate.ts";

const open: OpenDialogue = (request, channel) => {
  const skills = skillNames(request);
  const messages = splitPrompt(request, skills);
  const translator = new ClaudeTranslator({ ...request, skills }, messages.length - 1);
  channel.send(encodeInput(messages));
  channel.close();
  return { receive: (message) => translator.translate(message).forEach(channel.emit) };
};

export const claude: Provider = {
  skillCall: (name) => `/${name}`,
  sandboxTools: ["socat"],
  closedNames: CLOSED_BY_CLAUDE,
  loginArgs: ["auth", "status"],
  launch: launchClaude,
  preflight: preflightClaude,
  probeSandbox: probeClaudeSandbox,
  switchedOff: (agent, workspace, userHooks) => judgeHooks(readLayers(agent, workspace), userHooks).off,
  load: () => Promise.resolve(open),
};

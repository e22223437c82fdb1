import type { Channel, Dialogue, Provider, TurnRequest } from "../provider.ts";
import { encodeInput, splitPrompt } from "./input.ts";
import { launchClaude } from "./launch.ts";
import { lacksInCopy } from "./settings/origin.ts";
import { CLOSED_BY_CLAUDE } from "./placeholders.ts";
import { preflightClaude } from "./preflight.ts";
import { adviseOnLogin, describeSettings, listLocalSettings } from "./settings/notes.ts";
import { skillNames } from "./settings/safe.ts";
import { probeClaudeSandbox } from "./sandbox_probe.ts";
import { ClaudeTranslator } from "./translate.ts";

function openClaude(request: TurnRequest, channel: Channel): Dialogue {
  const skills = skillNames(request);
  const messages = splitPrompt(request, skills);
  const silentMessages = messages.filter(({ silent }) => silent).length;
  const translator = new ClaudeTranslator({ ...request, skills }, silentMessages);
  channel.send(encodeInput(messages));
  channel.close();

  let hasSpent = false;
  return {
    receive(message) {
      const events = translator.translate(message);
      hasSpent ||= events.some(({ type }) => type === "response");
      events.forEach(channel.emit);
    },
    // After SIGINT it still sends a result, which alone has the cost. After SIGTERM it does not.
    askToStop() {
      if (hasSpent) channel.interrupt();
      return hasSpent;
    },
  };
}

export const claude: Provider = {
  skillCall: (name) => `/${name}`,
  reportsResponses: true,
  capsCost: true,
  closedNames: CLOSED_BY_CLAUDE,
  loginArgs: ["auth", "status"],
  launch: launchClaude,
  preflight: preflightClaude,
  probeSandbox: probeClaudeSandbox,
  localSettings: listLocalSettings,
  describeSettings,
  lacksInCopy,
  advise: adviseOnLogin,
  load: () => Promise.resolve(openClaude),
};

import type { OpenDialogue, Provider } from "../provider.ts";
import { skillNames } from "./dropped.ts";
import { claudeInput, launchClaude } from "./launch.ts";
import { PLACEHOLDERS } from "./placeholders.ts";
import { preflightClaude } from "./preflight.ts";
import { ClaudeTranslator } from "./translate.ts";

const open: OpenDialogue = (request, channel) => {
  const skills = skillNames(request);
  const translator = new ClaudeTranslator({ ...request, skills });
  channel.send(claudeInput(request.prompt, skills));
  channel.close();
  return { receive: (message) => translator.translate(message).forEach(channel.emit) };
};

export const claude: Provider = {
  skillCall: (name) => `/${name}`,
  sandboxTools: ["socat"],
  ownLoopback: true,
  placeholders: PLACEHOLDERS,
  loginArgs: ["auth", "status"],
  launch: launchClaude,
  preflight: preflightClaude,
  load: () => Promise.resolve(open),
};

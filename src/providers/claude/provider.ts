import type { Provider } from "../provider.ts";
import { claudeInput, launchClaude } from "./launch.ts";
import { preflightClaude } from "./preflight.ts";
import { ClaudeTranslator } from "./translate.ts";

export const claude: Provider = {
  skillCall: (name) => `/${name}`,
  loginArgs: ["auth", "status"],
  launch: launchClaude,
  preflight: preflightClaude,
  open(request, channel) {
    const translator = new ClaudeTranslator(request);
    channel.send(claudeInput(request));
    channel.close();
    return { receive: (message) => translator.translate(message).forEach(channel.emit) };
  },
};

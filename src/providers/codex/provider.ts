import type { Provider } from "../provider.ts";
import { findCodexModel } from "./default_model.ts";
import { openCodex } from "./dialogue.ts";
import { launchCodex } from "./launch.ts";
import { preflightCodex } from "./preflight.ts";
import { CLOSED_BY_CODEX } from "./profile.ts";
import { describeSettings } from "./settings/project_commands.ts";
import { readToolOutputs } from "./rollout.ts";

export const codex: Provider = {
  skillCall: (name) => `$${name}`,
  promptNote: "`rm -f` and `rm -rf` are always refused here. That is not the sandbox: use `rm` or `rm -r`.",
  networkClaim: "Network access is enabled",
  reportsResponses: true,
  findDefaultModel: findCodexModel,
  closedNames: CLOSED_BY_CODEX,
  loginArgs: ["login", "status"],
  launch: launchCodex,
  preflight: preflightCodex,
  readOutputs: readToolOutputs,
  describeSettings,
  load: () => Promise.resolve(openCodex),
};

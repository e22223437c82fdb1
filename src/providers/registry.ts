import type { ProviderType } from "../config/fields.ts";
import { acp } from "./acp/provider.ts";
import { claude } from "./claude/provider.ts";
import { codex } from "./codex/provider.ts";
import type { Agent, Provider } from "./provider.ts";

const PROVIDERS: Record<ProviderType, Provider> = { codex, claude, acp };

export const providerOf = (agent: Agent): Provider => PROVIDERS[agent.config.type];

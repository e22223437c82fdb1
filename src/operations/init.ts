import { join } from "node:path";
import { KNOWN_PROVIDERS } from "../config/known_providers.ts";
import { locate } from "../config/select_provider.ts";
import { CONFIG_FILE } from "../config/config.ts";
import type { Store } from "../store/layout.ts";
import { createFile, lstat } from "../system/files.ts";
import { prettyJson } from "../system/json.ts";

export const FIRST_PROGRAM = "hello.md";

const PROGRAM = `---
description: A first program. Edit it, or copy it for a task of your own.
variables:
  NAME: { default: "world" }
checks:
  - grep -qF -- "$CLAWFORM_VAR_NAME" hello.txt
---
Write a one-line greeting for \${{ var.NAME }} to hello.txt.
`;

export type Initialized = { agents: string[]; created: string[]; kept: string[] };

/** Writes a config for the agents that are installed, and a first program. It overwrites nothing. */
export function initialize(store: Store): Initialized {
  const found = KNOWN_PROVIDERS.map(({ config }) => config).filter((config) => locate(config, store.workspace));
  const providers = found.map(({ name, ...entry }, n) => [name, n === 0 ? { ...entry, default: true } : entry]);
  const config = prettyJson({ clawform: { providers: Object.fromEntries(providers) } });
  // With no config, whichever agent gets installed later is found by itself.
  const wantsConfig = found.length > 0 || lstat(join(store.workspace, CONFIG_FILE));
  const files = { ...(wantsConfig ? { [CONFIG_FILE]: config } : {}), [FIRST_PROGRAM]: PROGRAM };
  const created = Object.entries(files).filter(([name, text]) => createFile(join(store.workspace, name), text)).map((
    [name],
  ) => name);
  if (wantsConfig) store.writeGitignore();
  return {
    agents: found.map(({ name }) => name),
    created,
    kept: Object.keys(files).filter((name) => !created.includes(name)),
  };
}

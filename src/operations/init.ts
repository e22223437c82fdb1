// Setting a folder up as a project.
import { join } from "node:path";
import { CONFIG_FILE, isPlaceholder, loadConfig, type ProviderConfig } from "../config/config.ts";
import { installedProviders } from "../config/select_provider.ts";
import type { Initialized } from "../core/reports.ts";
import { Diagnostics } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { createFile, discardEmpty, lstat } from "../system/files.ts";
import { prettyJson } from "../system/json.ts";
import { isWindows } from "../system/process/executable.ts";
import { dialectOf } from "../system/process/shell.ts";

export const FIRST_PROGRAM = "hello.md";

const POSIX_CHECK = `grep -qF -- "$CLAWFORM_VAR_NAME" hello.txt`;

/** cmd.exe would read the value of `%NAME%` as code. That of `!NAME!` stays text. */
const WINDOWS_CHECK = `cmd /v:on /c findstr /l /c:"!CLAWFORM_VAR_NAME!" hello.txt`;

function firstProgramText(projectRoot: string): string {
  const { shell = "cmd" } = loadConfig(projectRoot, new Diagnostics());
  const hasGrep = !isWindows || ["bash", "posix"].includes(dialectOf(shell));
  return `---
description: A first program. Edit it, or copy it for a task of your own.
variables:
  NAME: { default: "world" }
checks:
  # It fails before the work and must pass after it, which proves that the task was done.
  - run: ${hasGrep ? POSIX_CHECK : WINDOWS_CHECK}
    before: fail
---
Write a one-line greeting for \${{ var.NAME }} to hello.txt.
`;
}

/** The first provider is the default. */
function configText(providers: ProviderConfig[]): string {
  const entries = providers.map((
    { name, ...entry },
    index,
  ) => [name, index === 0 ? { ...entry, default: true } : entry]);
  return prettyJson({ clawform: { providers: Object.fromEntries(entries) } });
}

/** Writes a config for the providers that are installed, and a first program. It overwrites nothing. */
export function initialize({ root, store }: Project): Initialized {
  const installed = installedProviders(root);
  if (isPlaceholder(join(root, CONFIG_FILE))) discardEmpty([join(root, CONFIG_FILE)]);
  // With no config, whichever provider gets installed later is found by itself.
  const wantsConfig = installed.length > 0 || lstat(join(root, CONFIG_FILE)) !== undefined;
  const files = new Map<string, string>();
  if (wantsConfig) files.set(CONFIG_FILE, configText(installed));
  files.set(FIRST_PROGRAM, firstProgramText(root));

  const done: Initialized = { providers: installed.map(({ name }) => name), created: [], kept: [] };
  for (const [name, text] of files) {
    if (createFile(join(root, name), text)) done.created.push(name);
    else done.kept.push(name);
  }
  if (wantsConfig) store.writeGitignore();
  return done;
}

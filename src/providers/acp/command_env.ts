// Giving variables to an ACP agent's commands, and not to the agent. The protocol has no way, so the shell does it.
import { basename, join } from "node:path";
import { host } from "../../system/host.ts";
import { exportLines } from "../../system/process/shell.ts";
import { shellQuote } from "../../system/text.ts";
import type { Launch } from "../provider.ts";

/** Some agents start the user's SHELL for a command and others start bash, so both ways lead to the variables. */
export function throughShell(env: Record<string, string>, scratch: string): Pick<Launch, "env" | "files" | "scripts"> {
  const userShell = host().env.get("SHELL") || "/bin/sh";
  const userStartup = host().env.get("BASH_ENV") ?? "";
  // A command gets the user's own two variables back, so that what it starts is left alone.
  const exports = exportLines({ ...env, SHELL: userShell, BASH_ENV: userStartup });

  const startup = join(scratch, "bash-env.sh");
  const sourceUserStartup = userStartup ? `. ${shellQuote(userStartup)}\n` : "";
  // The agent's own launcher may be a bash script. Only a command is run with `-c`.
  const exportsForCommands = `if [ -n "\${BASH_EXECUTION_STRING-}" ]; then\n${exports}fi\n`;

  // The wrapper keeps the shell's name, by which agents tell which syntax to use.
  const wrapper = join(scratch, "shell", basename(userShell));
  return {
    env: { BASH_ENV: startup, SHELL: wrapper },
    files: { [startup]: sourceUserStartup + exportsForCommands },
    scripts: { [wrapper]: `#!/bin/sh\n${exports}exec "$SHELL" "$@"\n` },
  };
}

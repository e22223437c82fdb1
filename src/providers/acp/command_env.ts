// Giving variables to an ACP agent's commands, and not to the agent. The protocol has no way, so the shell does it.
import { basename, join } from "node:path";
import { exportLines } from "../../system/process/shell.ts";
import { shellQuote } from "../../system/text.ts";
import type { Launch } from "../provider.ts";

/** Some agents start the user's SHELL for a command and others start bash, so both ways lead to the variables. */
export function throughShell(env: Record<string, string>, scratch: string): Pick<Launch, "env" | "files" | "scripts"> {
  const shell = Deno.env.get("SHELL") || "/bin/sh";
  const theirs = Deno.env.get("BASH_ENV") ?? "";
  // A command gets the user's own two variables back, so that what it starts is left alone.
  const exports = exportLines({ ...env, SHELL: shell, BASH_ENV: theirs });
  const sourceTheirs = theirs && `. ${shellQuote(theirs)}\n`;
  const startup = join(scratch, "bash-env.sh");
  // It keeps the shell's name, by which agents tell which syntax to use.
  const wrapper = join(scratch, "shell", basename(shell));
  return {
    env: { BASH_ENV: startup, SHELL: wrapper },
    // The agent's own launcher may be a bash script. Only a command is run with `-c`.
    files: { [startup]: `${sourceTheirs}if [ -n "\${BASH_EXECUTION_STRING-}" ]; then\n${exports}fi\n` },
    scripts: { [wrapper]: `#!/bin/sh\n${exports}exec "$SHELL" "$@"\n` },
  };
}

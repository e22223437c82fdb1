// Keeping offline commands away from Codex's proxy, which is there only to give them a loopback.
//
// Codex points dozens of variables at it, after any setting of ours. npm warns of one of them, and a single refused
// request, such as a check for updates, makes Codex end the whole command. So the shell takes them out as it starts.
import { join } from "node:path";
import { host } from "../../system/host.ts";
import { shellQuote } from "../../system/text.ts";
import type { EnvWithFiles } from "../provider.ts";

/** A sed pattern that captures the name in a line of `env`, if that name ends in "proxy". */
const PROXY_NAMES = String.raw`^\([A-Za-z0-9_]*[Pp][Rr][Oo][Xx][Yy]\)=`;

/** Gives a variable back the value that the user has for it. */
function restore(name: string): string {
  const value = host().env.get(name);
  return value === undefined ? `unset ${name}` : `export ${name}=${shellQuote(value)}`;
}

/** The variables for commands, and the start-up file that they name. Both bash and zsh read it. */
export function withoutProxy(scratch: string): EnvWithFiles {
  const folder = join(scratch, "startup");
  const file = join(folder, ".zshenv");
  const script = `# Codex's own outer shell sets the variables again, and then starts the command's.
case \${BASH_EXECUTION_STRING-}\${ZSH_EXECUTION_STRING-} in __CODEX_*) return ;; esac
unset NODE_USE_ENV_PROXY $(env | sed -n -e '/^CLAWFORM_/d' -e '/=.*127\\.0\\.0\\.1:/s/${PROXY_NAMES}.*/\\1/p')
${restore("BASH_ENV")}
${restore("ZDOTDIR")}
if [ -n "\${ZSH_VERSION-}" ]; then set -- "\${ZDOTDIR:-$HOME}/.zshenv" "$@"; else set -- "\${BASH_ENV-}" "$@"; fi
if [ -f "$1" ]; then . "$1"; fi
shift
`;
  return { env: { BASH_ENV: file, ZDOTDIR: folder }, files: { [file]: script } };
}

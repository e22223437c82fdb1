// Whether the terminal turns text into links. One that does not would show a word that leads nowhere.

type Env = (name: string) => string | undefined;

const LINKING_PROGRAMS = ["iTerm.app", "WezTerm", "vscode", "ghostty", "zed"];
const LINKING_TERMS = /kitty|alacritty|foot|ghostty|wezterm/;

/** Set by Windows Terminal, Konsole, and the terminals that are built on GNOME's library. */
const LINKING_VARIABLES = ["WT_SESSION", "KONSOLE_VERSION", "VTE_VERSION"];

export function supportsLinks(env: Env): boolean {
  if (/^(1|true)$/i.test(env("CLAWFORM_NO_HYPERLINKS") ?? "")) return false;
  if (env("FORCE_HYPERLINK")) return env("FORCE_HYPERLINK") !== "0";
  // A multiplexer drops links unless it is set up for them. Over SSH, they would name files of the wrong machine.
  if (env("TMUX") || env("STY") || env("SSH_CONNECTION")) return false;
  return LINKING_PROGRAMS.includes(env("TERM_PROGRAM") ?? "") || LINKING_TERMS.test(env("TERM") ?? "") ||
    LINKING_VARIABLES.some(env);
}

// Completion scripts. They are static, so a Tab never waits for `cf` to start.
import { shellQuote } from "../../system/text.ts";

type Flag = { names: string[]; description: string; takesValue: boolean; choices: string[] };

/** `words` are the choices of its argument. In a list of these, the first command is the one that is implied. */
export type Completable = { name: string; description: string; flags: Flag[]; words: string[] };

function flagsArm(pattern: string, { flags }: Completable): string {
  const names = flags.flatMap((flag) => flag.names);
  return `      ${pattern}) offer=${shellQuote([...names, "--help"].join(" "))} ;;`;
}

/** The arms of a `case` that offer each command's flags. The implied command matches anything, so it comes last. */
function flagsArms([implied, ...others]: Completable[]): string[] {
  const arms = others.map((command) => flagsArm(command.name, command));
  if (implied) arms.push(flagsArm("*", implied));
  return arms;
}

/** The arms of a `case` that offer the choices after a flag or a command. A flag that commands share gets one arm. */
function choicesArms(commands: Completable[]): string[] {
  const choicesByPattern = new Map<string, string[]>();
  for (const { names, choices } of commands.flatMap(({ flags }) => flags)) {
    if (choices.length > 0) choicesByPattern.set(names.join("|"), choices);
  }
  for (const { name, words } of commands) {
    if (words.length > 0) choicesByPattern.set(name, words);
  }
  return [...choicesByPattern].map(([pattern, choices]) => `      ${pattern}) offer='${choices.join(" ")}' ;;`);
}

/** Shell code that sets `offer` from `command`, `previous`, `current` and `position`. Bash and zsh both read it. */
function offerCode(commands: Completable[]): string {
  const commandNames = commands.map(({ name }) => name).join(" ");
  return `  if [[ $current == -* ]]; then
    case $command in
${flagsArms(commands).join("\n")}
    esac
  elif [[ $position == 1 || $command == help ]]; then
    offer='${commandNames} help'
  else
    case $previous in
${choicesArms(commands).join("\n")}
    esac
  fi`;
}

function bash(commands: Completable[]): string {
  return `# Add to ~/.bashrc: source <(cf completions bash)
_clawform() {
  local offer='' position=$COMP_CWORD command=\${COMP_WORDS[1]}
  local current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD - 1]}
${offerCode(commands)}
  COMPREPLY=($(compgen -W "$offer" -- "$current"))
}
complete -o default -F _clawform cf clawform
`;
}

function zsh(commands: Completable[]): string {
  return `# Add to ~/.zshrc, after compinit: source <(cf completions zsh)
_clawform() {
  local offer='' position=$((CURRENT - 1)) command=\${words[2]}
  local current=\${words[CURRENT]} previous=\${words[CURRENT - 1]}
${offerCode(commands)}
  compadd -- \${=offer} || _files
}
compdef _clawform cf clawform
`;
}

function fishQuote(text: string): string {
  const escaped = text.replace(/['\\]/g, "\\$&");
  return `'${escaped}'`;
}

function fishFlagName(name: string): string {
  return name.startsWith("--") ? `-l ${name.slice(2)}` : `-s ${name.slice(1)}`;
}

/** The arguments of fish's `complete` that describe one flag. */
function fishFlag({ names, description, takesValue, choices }: Flag): string {
  const parts = names.map(fishFlagName);
  if (choices.length > 0) parts.push(`-x -a '${choices.join(" ")}'`);
  else if (takesValue) parts.push("-r");
  parts.push(`-d ${fishQuote(description)}`);
  return parts.join(" ");
}

/** `condition` is the fish code that tells whether the line being completed is one of this command. */
function fishCommandLines({ name, description, flags, words }: Completable, condition: string): string[] {
  const completeInCommand = `complete -c cf -n '${condition}'`;
  const lines = [`complete -c cf -n __fish_use_subcommand -a ${name} -d ${fishQuote(description)}`];
  if (words.length > 0) lines.push(`${completeInCommand} -f -a '${words.join(" ")}'`);
  for (const flag of flags) lines.push(`${completeInCommand} ${fishFlag(flag)}`);
  return lines;
}

function fish([implied, ...others]: Completable[]): string {
  const otherNames = others.map(({ name }) => name).join(" ");
  const lines = ["# Save as ~/.config/fish/completions/cf.fish"];
  if (implied) lines.push(...fishCommandLines(implied, `not __fish_seen_subcommand_from ${otherNames}`));
  for (const command of others) lines.push(...fishCommandLines(command, `__fish_seen_subcommand_from ${command.name}`));
  lines.push("complete -c clawform -w cf");
  return `${lines.join("\n")}\n`;
}

export const COMPLETIONS = { bash, zsh, fish };

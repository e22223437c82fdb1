// Completion scripts. They are static, so a Tab never waits for `cf` to start.
import { shellQuote } from "../../system/text.ts";

type Flag = { names: string[]; description: string; takesValue: boolean; choices: string[] };

/** `words` are the choices of its argument. The first command is the one that is implied. */
export type Completable = { name: string; description: string; flags: Flag[]; words: string[] };

/** Sets `offer` from `command`, `previous`, `current` and `position`. Bash and zsh both read it. */
function offers(commands: Completable[]): string {
  const byCommand = (words: (command: Completable) => string[]): string =>
    [...commands.slice(1), ...commands.slice(0, 1)]
      .map((command, n) =>
        `      ${n === commands.length - 1 ? "*" : command.name}) offer=${shellQuote(words(command).join(" "))} ;;`
      )
      .join("\n");
  const choices = new Map(
    commands.flatMap(({ flags }) => flags).filter((flag) => flag.choices.length > 0).map((
      flag,
    ) => [flag.names.join("|"), flag.choices]),
  );
  return `  if [[ $current == -* ]]; then
    case $command in
${byCommand(({ flags }) => [...flags.flatMap(({ names }) => names), "--help"])}
    esac
  elif [[ $position == 1 || $command == help ]]; then
    offer='${commands.map(({ name }) => name).join(" ")} help'
  else
    case $previous in
${
    [...choices, ...commands.filter(({ words }) => words.length > 0).map(({ name, words }) => [name, words] as const)]
      .map(([after, words]) => `      ${after}) offer='${words.join(" ")}' ;;`).join("\n")
  }
    esac
  fi`;
}

const bash = (commands: Completable[]): string =>
  `# Add to ~/.bashrc: source <(cf completions bash)
_clawform() {
  local offer='' position=$COMP_CWORD command=\${COMP_WORDS[1]}
  local current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD - 1]}
${offers(commands)}
  COMPREPLY=($(compgen -W "$offer" -- "$current"))
}
complete -o default -F _clawform cf clawform
`;

const zsh = (commands: Completable[]): string =>
  `# Add to ~/.zshrc, after compinit: source <(cf completions zsh)
_clawform() {
  local offer='' position=$((CURRENT - 1)) command=\${words[2]}
  local current=\${words[CURRENT]} previous=\${words[CURRENT - 1]}
${offers(commands)}
  compadd -- \${=offer} || _files
}
compdef _clawform cf clawform
`;

function fish(commands: Completable[]): string {
  const quote = (text: string): string => `'${text.replace(/['\\]/g, "\\$&")}'`;
  const others = commands.slice(1).map(({ name }) => name).join(" ");
  const lines = commands.flatMap(({ name, description, flags, words }, n) => {
    const inside = `complete -c cf -n '${
      n === 0 ? `not __fish_seen_subcommand_from ${others}` : `__fish_seen_subcommand_from ${name}`
    }'`;
    return [
      `complete -c cf -n __fish_use_subcommand -a ${name} -d ${quote(description)}`,
      ...(words.length > 0 ? [`${inside} -f -a '${words.join(" ")}'`] : []),
      ...flags.map(({ names, description, takesValue, choices }) => {
        const spellings = names.map((flag) => flag.startsWith("--") ? `-l ${flag.slice(2)}` : `-s ${flag.slice(1)}`)
          .join(" ");
        const value = choices.length > 0 ? ` -x -a '${choices.join(" ")}'` : takesValue ? " -r" : "";
        return `${inside} ${spellings}${value} -d ${quote(description)}`;
      }),
    ];
  });
  return ["# Save as ~/.config/fish/completions/cf.fish", ...lines, "complete -c clawform -w cf", ""].join("\n");
}

export const COMPLETIONS = { bash, zsh, fish };

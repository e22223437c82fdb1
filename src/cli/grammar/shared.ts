// What the groups of commands have in common.

/**
 * The action of the command that was chosen calls this with its work, which resolves to the exit code. `load` imports
 * the command's module. Leaving the other commands' modules unloaded keeps start-up short.
 */
export type Launcher = <Module>(
  load: () => Promise<Module>,
  work: (module: Module) => number | Promise<number>,
) => void;

export const JSON_HELP = "print one JSON object a line";
export const SESSION_HELP = "the start or end of a session's id, or a program (default: the latest)";

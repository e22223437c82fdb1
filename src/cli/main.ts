import { Command, CommanderError } from "@commander-js/extra-typings";
import { DiagnosticError, usageError } from "../input/diagnostics.ts";
import { isSystemError, messageOf } from "../system/errors.ts";
import { onHost, THIS_PROCESS } from "../system/host.ts";
import { finishPending } from "../system/process/background.ts";
import { forgetMissingTmpdir, removeNodeShim } from "../system/process/environment.ts";
import { Printer } from "../views/printer.ts";
import { addApply, addCommands } from "./commands.ts";
import type { Launcher } from "./grammar/shared.ts";
import { EXIT } from "./exit_codes.ts";
import { looksLikeProgram, suggestProgram } from "./flags.ts";
import { findOneDashFlag, suggestCommand, suggestFlag } from "./near_misses.ts";

/** What the command line asks for. It resolves to the exit code. */
type Work = () => Promise<number>;

const ROOT_FLAGS = ["-h", "--help", "-V", "--version"];

function impliesApply(firstArg: string): boolean {
  if (firstArg.startsWith("-")) return !ROOT_FLAGS.includes(firstArg);
  return looksLikeProgram(firstArg);
}

/** Where the first argument stands that is neither a flag nor a flag's value, or -1. */
function findFirstWord(args: string[], root: Command): number {
  const flags = root.commands.flatMap(({ options }) => options);
  const takesValue = (arg: string): boolean =>
    flags.some(({ short, long, required }) => required && [short, long].includes(arg));
  return args.findIndex((arg, index) => arg === "--" || !arg.startsWith("-") && !takesValue(args[index - 1] ?? ""));
}

/** Where a command's name stands after flags, as in `cf --json history`. */
function findLateCommand(args: string[], root: Command): number | undefined {
  const at = findFirstWord(args, root);
  return root.commands.some((command) => command.name() === args[at]) ? at : undefined;
}

/** The same arguments, with the name of their command first. */
function withCommandFirst(args: string[], root: Command): string[] {
  const [first] = args;
  if (first === undefined) return ["--help"];
  const at = first.startsWith("-") ? findLateCommand(args, root) : undefined;
  if (at !== undefined) return [args[at]!, ...args.toSpliced(at, 1)];
  return impliesApply(first) ? ["apply", ...args] : args;
}

function whereToFindHelp({ code }: CommanderError, command: string): string {
  if (code === "commander.unknownCommand") return `"cf --help" lists the commands. To run a program, use -f.`;
  return `See "cf help ${command}".`;
}

function suggestMeant({ code }: CommanderError, [command = "", ...args]: string[]): string | undefined {
  if (code === "commander.unknownCommand") return suggestProgram(command) ?? suggestCommand(command);
  return code === "commander.unknownOption" && command === "apply" ? suggestFlag(args) : undefined;
}

function toUsageError(error: CommanderError, args: string[]): DiagnosticError {
  if (error.code === "commander.help") {
    return usageError("there is no help for that", `"cf --help" lists the commands.`);
  }
  // The lines after the first are a fix from `flags.ts`, or a suggestion of Commander's own in parentheses.
  const [message = "", ...fixLines] = error.message.replace(/^error: /, "").split("\n");
  const fix = fixLines.join(" ").replace(/^\((.*)\)$/, "$1");
  return usageError(message.trim(), suggestMeant(error, args) || fix || whereToFindHelp(error, args[0] ?? ""));
}

/** Whether no other command can be meant. `root` need have none but `apply`. */
function isPlainlyApply(args: string[], root: Command): boolean {
  const [first = "--help"] = args;
  if (first === "apply") return true;
  return impliesApply(first) && (!first.startsWith("-") || findFirstWord(args, root) === -1);
}

function makeRoot(add: typeof addCommands, launch: Launcher): Command {
  const root = new Command().exitOverride().configureOutput({
    writeOut: (text) => new Printer("", false).pass(text),
    writeErr() {},
  });
  add(root, launch);
  return root;
}

function parse(given: string[]): Work {
  // Commander prints help and the version while it parses, which leaves no work to do.
  let chosen: Work = () => Promise.resolve(EXIT.success);
  const launch: Launcher = (load, work) => {
    chosen = () => load().then(work);
  };
  const withApply = makeRoot(addApply, launch);
  const root = isPlainlyApply(given, withApply) ? withApply : makeRoot(addCommands, launch);
  const args = withCommandFirst(given, root);
  const flag = findOneDashFlag(args, root);
  if (flag) throw usageError(`unknown option '${flag}'`, `Did you mean -${flag}?`);
  try {
    root.parse(args, { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode !== 0) throw toUsageError(error, args);
  }
  return chosen;
}

function toDiagnosticError(error: unknown): DiagnosticError {
  if (error instanceof DiagnosticError) return error;
  const fix = isSystemError(error)
    ? "Check that this folder can be written to and that the disk has room."
    : "This is a fault in Clawform. Please report it with the command that you ran.";
  return new DiagnosticError([{ message: messageOf(error), fix }]);
}

/** Shows any error as a message, never as a stack trace, and returns its exit code. */
export function reportError(error: unknown, args: string[]): number {
  const { diagnostics, kind } = toDiagnosticError(error);
  const printer = new Printer("", args.includes("--json"));
  printer.errors(diagnostics, EXIT[kind]);
  return EXIT[kind];
}

async function run(args: string[]): Promise<number> {
  try {
    removeNodeShim();
    forgetMissingTmpdir();
    const work = parse(args);
    return await work();
  } catch (error) {
    return reportError(error, args);
  } finally {
    await finishPending();
  }
}

/** Runs a command line, and resolves to its exit code. */
export function main(args: string[], chosen = THIS_PROCESS): Promise<number> {
  return onHost(chosen, () => run(args));
}

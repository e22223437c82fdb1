import { Command, CommanderError } from "@commander-js/extra-typings";
import { type Diagnostic, DiagnosticError, usageError } from "../input/diagnostics.ts";
import { isSystemError, messageOf } from "../system/errors.ts";
import { forgetMissingTmpdir, removeNodeShim } from "../system/process/environment.ts";
import { Printer } from "../views/printer.ts";
import { addCommands } from "./commands.ts";
import { EXIT } from "./exit_codes.ts";
import { looksLikeProgram } from "./flags.ts";

/** `apply` is implied by a flag or a program in first place. */
function withCommand(args: string[]): string[] {
  const [first] = args;
  if (first === undefined) return ["--help"];
  const implied = first.startsWith("-")
    ? !["-h", "--help", "-V", "--version"].includes(first)
    : looksLikeProgram(first);
  return implied ? ["apply", ...args] : args;
}

function usageProblem({ code, message }: CommanderError, command = ""): DiagnosticError {
  if (code === "commander.help") return usageError("there is no help for that", `"cf --help" lists the commands.`);
  const [fault = "", ...rest] = message.replace(/^error: /, "").split("\n");
  const help = code === "commander.unknownCommand"
    ? `"cf --help" lists the commands. To run a program, use -f.`
    : `See "cf help ${command}".`;
  return usageError(fault.trim(), rest.join(" ").replace(/^\((.*)\)$/, "$1") || help);
}

/** Resolves to the command's work, or to nothing if help or the version was all that was asked for. */
function parse(args: string[]): (() => Promise<number>) | undefined {
  let chosen: (() => Promise<number>) | undefined;
  const root = new Command().exitOverride().configureOutput({
    writeOut: (text) => new Printer("", false).pass(text),
    writeErr() {},
  });
  try {
    addCommands(root, (work) => chosen = work).parse(args, { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode !== 0) throw usageProblem(error, args[0]);
  }
  return chosen;
}

function unexpected(error: unknown): Diagnostic {
  const fix = isSystemError(error)
    ? "Check that this folder can be written to and that the disk has room."
    : "This is a fault in Clawform. Please report it with the command that you ran.";
  return { message: messageOf(error), fix };
}

/** Shows any error as a message, never as a stack trace, and returns its exit code. */
export function reportError(error: unknown, args: string[]): number {
  const { diagnostics, kind } = error instanceof DiagnosticError ? error : new DiagnosticError([unexpected(error)]);
  new Printer("", args.includes("--json")).errors(diagnostics, EXIT[kind]);
  return EXIT[kind];
}

export async function main(args: string[]): Promise<number> {
  try {
    removeNodeShim();
    forgetMissingTmpdir();
    return await parse(withCommand(args))?.() ?? EXIT.success;
  } catch (error) {
    return reportError(error, args);
  }
}

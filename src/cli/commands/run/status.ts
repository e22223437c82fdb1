import type { Judgement } from "../../../batch/inquiry.ts";
import { type Diagnostic, usageError } from "../../../input/diagnostics.ts";
import { judgeAllApplied, judgeNamed, type Refused, type StatusRequest } from "../../../operations/status.ts";
import { stopOnSignals } from "../../../system/process/abort.ts";
import { itemStatusLines, statusLines } from "../../../views/commands/status.ts";
import type { Printer } from "../../../views/printer.ts";
import { openProject } from "../../context.ts";
import { EXIT, unlessSignalled } from "../../exit_codes.ts";
import { type JobFlags, jobOptionsFrom, type SandboxFlags } from "../../flags.ts";
import type { ItemFlags } from "../../item_flags.ts";

type Flags = JobFlags & SandboxFlags & ItemFlags & { yes?: boolean; parallel?: number };

type Answer = Judgement | Refused;

function exitCodeOf(answers: Answer[]): number {
  if (answers.some(({ type }) => type === "refused")) return EXIT.refused;
  if (answers.some(({ type }) => type === "cut_short")) return EXIT.timeout;
  return answers.every((answer) => "status" in answer && answer.status.up_to_date) ? EXIT.success : EXIT.out_of_date;
}

/** People get one summary for the items of a program. */
function showAll(printer: Printer, answers: Answer[]): void {
  const statuses = answers.flatMap((answer) => "status" in answer ? answer.status : []);
  if (statuses.length > 1) return printer.say(itemStatusLines(statuses, printer.style));
  for (const answer of answers) show(printer, answer);
}

function areItemsOfOneProgram(one: Answer, other: Answer): boolean {
  return "status" in one && "status" in other && one.status.program_path === other.status.program_path;
}

function show(printer: Printer, answer: Answer): void {
  if (answer.type === "refused") return printer.errors(answer.errors, EXIT.refused);
  const { status, failedCommand } = answer;
  printer.report({ type: "status", ...status }, (style) => statusLines(status, failedCommand, style));
}

export async function run(programs: string[], flags: Flags): Promise<number> {
  const isBare = programs.length === 0 && flags.file === undefined;
  const namesValues = flags.var ?? flags.varFrom ?? flags.each ?? flags.eachLine ?? flags.shard;
  if (isBare && namesValues) throw usageError("values and items need a program", "Name one, or use --var-file.");
  const { project, printer } = await openProject(flags);
  using stopper = stopOnSignals();
  const { signal } = stopper;
  // A program is looked at again with each one that needs it.
  const told = new Set<string>();
  function onNotices(notices: Diagnostic[]): void {
    printer.notices(notices.filter((notice) => !told.has(JSON.stringify(notice))));
    for (const notice of notices) told.add(JSON.stringify(notice));
  }
  const request: StatusRequest = {
    project,
    isApproved: flags.yes ?? false,
    parallel: flags.parallel,
    signal,
    onNotices,
  };
  const answers = isBare
    ? judgeAllApplied(request, (file) => jobOptionsFrom("status", [file], flags))
    : await judgeNamed(request, jobOptionsFrom("status", programs, flags));

  const shown: Answer[] = [];
  const waiting: Answer[] = [];
  for await (const answer of answers) {
    if (waiting[0] && !areItemsOfOneProgram(waiting[0], answer)) showAll(printer, waiting.splice(0));
    const isItem = "status" in answer && answer.status.item !== null;
    if (isItem && !printer.json) waiting.push(answer);
    else show(printer, answer);
    shown.push(answer);
  }
  showAll(printer, waiting);
  if (isBare && shown.length === 0 && !signal.aborted) printer.say(["No program has been applied yet."]);
  return unlessSignalled(signal, exitCodeOf(shown));
}

// The lines that end a job: its result, the agent's summary, the changes, and what to do next.
import type { NoSessionEvent, OutcomeEvent } from "../../core/events.ts";
import type { ResultType } from "../../core/result.ts";
import { describeGain } from "../../core/rounds.ts";
import { formatDuration } from "../../input/duration.ts";
import { clip, listSome, plural } from "../../system/text.ts";
import { changeWarnings, describeTotals, fileLines, gitChangeLines } from "../changes.ts";
import { failedCommandLines, labelOf } from "../failure.ts";
import { describeUsage, describeUsageBriefly } from "../format.ts";
import { outputLines } from "../outputs.ts";
import { indented, oneLine, sanitizeName } from "../terminal/sanitize.ts";
import type { Color, Style } from "../terminal/style.ts";
import { roughWidthOf } from "../terminal/wrap.ts";
import { lacksProof, oldFailureLines } from "./checks.ts";
import type { Line } from "./line.ts";
import { nextStepLines } from "./next_steps.ts";

/** An ending is `brief` among those of several jobs, and `full` with --verbose. */
type Detail = "brief" | "usual" | "full";

type EndingOptions = {
  detail: Detail;
  isOneOfSeveral: boolean;
  columns: number;
  style: Style;
  errorStyle: Style;
  /** The agent's last message, if the progress has shown it. */
  lastMessage?: string;
};

/** A failure's cause and its fix are errors, and go to stderr. */
type Paragraph = { lines: string[]; isError: boolean };

const MOST_LINES: Record<Detail, { summary: number; files: number }> = {
  brief: { summary: 3, files: 5 },
  usual: { summary: 20, files: 20 },
  full: { summary: Infinity, files: Infinity },
};

const LONGEST_ERROR = 1000;
const LONGEST_MESSAGE = 400;
const LONGEST_SUMMARY_LINE = 1000;
const INDENT = "  ";

/** The room that a line of progress needs for its sign and its link. */
const BESIDE_MESSAGE = 10;

const MARKS: Partial<Record<ResultType, { sign: string; color: Color }>> = {
  success: { sign: "✅", color: "green" },
  already_done: { sign: "✅", color: "green" },
  not_ready: { sign: "🚧", color: "yellow" },
  partial: { sign: "🟡", color: "yellow" },
  cancelled: { sign: "🛑", color: "yellow" },
  over_budget: { sign: "💸", color: "yellow" },
  timeout: { sign: "⌛", color: "yellow" },
};

const indent = (lines: string[]): string[] => lines.map((line) => INDENT + line);

/** `(41s, 2 attempts, 6.3k tokens)` */
function figuresOf(event: OutcomeEvent): string {
  const { duration_ms, attempts, rounds, input_tokens, tokens_partial } = event;
  const parts = [formatDuration(duration_ms ?? 0)];
  if (attempts > 1 && !rounds) parts.push(plural(attempts, "attempt"));
  if (event.rung !== undefined) parts.push(`rung ${event.rung}`);
  const spent = describeUsageBriefly(event);
  const isUnknown = tokens_partial && !input_tokens && !event.output_tokens && !event.cost_usd;
  if (spent && !isUnknown) parts.push(tokens_partial && input_tokens !== null ? `at least ${spent}` : spent);
  return `(${parts.join(", ")})`;
}

function headline(event: OutcomeEvent, text: string, style: Style): string {
  const { sign, color } = MARKS[event.result] ?? { sign: "❌", color: "red" };
  return `${style.paint(color, `${sign} ${text}`)} ${style.paint("dim", figuresOf(event))}`;
}

function describeSuccess({ result, rounds, agent_message }: OutcomeEvent): string {
  if (result === "already_done") return "already done: every check passes, so no agent was started";
  return describeGain(rounds ?? []) ?? oneLine(agent_message ?? "Done", LONGEST_MESSAGE);
}

function successText(event: OutcomeEvent, style: Style): string {
  if (event.kind !== "plan") return describeSuccess(event);
  return `The plan is saved, and you may edit it: ${style.path(`${event.folder}/plan.md`)}`;
}

function failureParagraphs(event: OutcomeEvent, style: Style): string[][] {
  const failed = event.display?.failedCommand;
  const error = clip(failed?.problem ?? event.error ?? "", LONGEST_ERROR);
  const [firstLine = "", ...otherLines] = indented(error, INDENT);
  const text = [labelOf(event), firstLine.trimStart()].filter(Boolean).join(": ");
  return [[headline(event, text, style)], otherLines, failedCommandLines(failed, INDENT, style)];
}

/** After any other result, the summary may be no more than what the agent happened to say last. */
function hasSummaryOfWork({ agent_status, kind, status, rounds }: OutcomeEvent): boolean {
  if (describeGain(rounds ?? []) !== undefined) return false;
  return kind === "plan" ? status === "success" : agent_status !== null;
}

const wordsOf = (text: string): string => text.toLowerCase().replace(/[\s.!*`]+/g, " ").trim();

/** The summary, less what the reader has just read in the headline or in the agent's last line of progress. */
function newsIn(event: OutcomeEvent, { lastMessage, columns }: EndingOptions): string {
  const { agent_message, kind, status, agent_status } = event;
  const summary = event.summary?.trim() ?? "";
  if (kind === "plan") return summary;
  const isMessageInHeadline = status === "success" || agent_status !== "success";
  const headline = isMessageInHeadline ? wordsOf(oneLine(agent_message ?? "", LONGEST_MESSAGE)) : undefined;
  const wasShownWhole = summary === oneLine(summary) && roughWidthOf(summary) + BESIDE_MESSAGE <= columns;
  if (wordsOf(summary) === headline || (wasShownWhole && summary === lastMessage?.trim())) return "";
  const [firstLine = "", ...rest] = summary.split("\n");
  return wordsOf(firstLine) === headline ? rest.join("\n").replace(/^\s*\n/, "") : summary;
}

function summaryLines(event: OutcomeEvent, options: EndingOptions): string[] {
  const { detail, style } = options;
  const { kind, status, agent_status } = event;
  const summary = newsIn(event, options);
  if (!summary || !hasSummaryOfWork(event)) return [];
  const all = indented(summary, INDENT).map((line) => line.trimEnd());
  if (kind === "plan") return all;

  const lines = all.slice(0, MOST_LINES[detail].summary);
  const shown = detail === "full" ? lines : lines.map((line) => clip(line, LONGEST_SUMMARY_LINE));
  if (all.length > lines.length) {
    shown.push(INDENT + style.paint("dim", `… ${plural(all.length - lines.length, "more line")}`));
  }
  // Next to a failure, a claim of success must not read as Clawform's own.
  const isRefuted = status === "failure" && agent_status === "success";
  return isRefuted ? [INDENT + style.paint("dim", "The agent had reported:"), ...shown] : shown;
}

function landingLines({ landing, copy }: OutcomeEvent, style: Style): string[] {
  if (landing === "landed") return [style.paint("green", "landed in the project")];
  if (landing !== "held") return [];
  const lines = ["held: the project has none of these changes"];
  if (copy) lines.push(`they could not be stored yet, so the copy is kept: ${sanitizeName(copy)}`);
  return lines.map((line) => style.paint("yellow", line));
}

function changeParagraph(event: OutcomeEvent, detail: Detail, style: Style): string[] {
  const { changes, files_total, landing } = event;
  const isUnchanged = files_total === 0 && changes.unreported.length === 0 && !changes.git;
  const expectsNoChanges = event.kind === "plan" || event.attempts === 0 || event.read_only;
  if (isUnchanged && expectsNoChanges && !landing) return [];

  const notes = [
    ...changeWarnings(event, style),
    ...gitChangeLines(changes, style),
    ...landingLines(event, style),
  ];
  if (files_total > 1) notes.unshift(style.paint("dim", describeTotals(event)));
  const hasUnpatchedWork = landing !== null && changes.untracked.length > 0;
  if (isUnchanged && !hasUnpatchedWork) {
    const fact = changes.not_compared ? "no file was reported as changed" : "no file changed";
    notes.unshift(lacksProof(event) ? `${fact}, and no check proves that the task was done` : fact);
  }
  return [...fileLines(event, style, MOST_LINES[detail].files), ...indent(notes)];
}

export function endingParagraphs(event: OutcomeEvent, options: EndingOptions): Paragraph[] {
  const { detail, isOneOfSeveral, columns, style, errorStyle } = options;
  const plain = (lines: string[]): Paragraph => ({ lines, isError: false });
  const error = (lines: string[]): Paragraph => ({ lines, isError: true });
  const result = event.status === "success"
    ? [plain([headline(event, successText(event, style), style)])]
    : failureParagraphs(event, errorStyle).map(error);
  const hasNextSteps = detail !== "brief" || event.status === "failure" || event.landing === "held";
  const paragraphs = [
    ...result,
    plain(summaryLines(event, options)),
    plain(indent(outputLines(event.outputs))),
    plain([...changeParagraph(event, detail, style), ...indent(oldFailureLines(event.checks))]),
    plain(detail === "full" ? indent([style.paint("dim", describeUsage(event))]) : []),
    error(event.fix ? indented(event.fix, INDENT) : []),
    plain(hasNextSteps ? nextStepLines(event, isOneOfSeveral, columns, style) : []),
  ];
  return paragraphs.filter(({ lines }) => lines.length > 0);
}

/** What would be lost if an item's ending were only its headline. */
function listRemarks(event: OutcomeEvent): string[] {
  const { changes, landing, status, files_total, attempts } = event;
  const isUnchanged = files_total + changes.unreported.length + changes.untracked.length === 0;
  const hasMoreToShow = changes.left_behind || changes.kept_commits || changes.git || event.copy;
  const oldFailures = oldFailureLines(event.checks);
  return [
    ...landing === "held" ? ["held"] : [],
    ...status === "success" && isUnchanged && attempts > 0 && !event.read_only ? ["no file changed"] : [],
    ...changes.unreported.length > 0
      ? [`not reported: ${listSome(changes.unreported.map(({ path }) => path), 3)}`]
      : [],
    ...hasMoreToShow && event.kind !== "trial" ? [`see cf show ${event.session_id.split("-").at(-1)}`] : [],
    ...oldFailures,
  ];
}

/** The whole ending of one item among several. */
export function itemLine(jobId: string, event: OutcomeEvent): Line {
  const { sign, color } = MARKS[event.result] ?? { sign: "❌", color: "red" };
  const problem = [labelOf(event), event.display?.failedCommand?.problem ?? event.error].filter(Boolean).join(": ");
  const text = event.status === "success"
    ? describeSuccess(event)
    : oneLine(problem.replace(/(?<=\w)\n(?=[A-Z])/, ". "), LONGEST_MESSAGE);
  const remarks = listRemarks(event).map(sanitizeName);
  return {
    text: `${sign} ${sanitizeName(jobId)}: ${[...remarks, text].join("; ")}`,
    color,
    // A trial's runs have nothing else to tell them apart in "cf show" and "cf diff".
    notes: [figuresOf(event).slice(1, -1), ...event.kind === "trial" ? [event.session_id.split("-").at(-1)!] : []],
  };
}

export function noSessionLine(jobId: string, { result, message }: NoSessionEvent, style: Style): string {
  if (result === "dry_run") return style.paint("dim", `Dry run: ${message}.`);
  if (result === "up_to_date") return style.paint("green", sanitizeName(`✅ ${jobId} is up to date (${message})`));
  return style.paint("yellow", sanitizeName(`⏩ ${jobId} was skipped: ${message}`));
}

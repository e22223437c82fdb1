// An answer over several turns, rounds and sessions. A remark such as "Done." must never take its place, and neither may
// an answer that was taken back. So what the agent says stands in for the file only until there is an answer to replace.
import { withAnswer } from "../../agent/report.ts";
import { mapTexts, type Outputs } from "../../core/answers/outputs.ts";
import { authorSteps, stepsOfRound, stepsOfRung, summaryOf } from "../../core/steps/queries.ts";
import type { Report, Turn } from "../../core/steps/step.ts";
import { EARLIER_ANSWER, PROTOCOL } from "../../store/protocol_folder.ts";
import { listSome, trimBlankLines } from "../../system/text.ts";
import type { SessionContext } from "../context.ts";

/** What the new answer is to replace: one from this round, or else an earlier round's, or that of the session before. */
function findEarlierAnswer({ job, chain, recorder: { steps } }: SessionContext): string | undefined {
  if (!job.isReadOnly) return undefined;
  const own = stepsOfRung(steps);
  const ofRounds = own.slice(0, own.findLastIndex(({ type }) => type === "round_end") + 1);
  const written = authorSteps(own).findLast(({ report }) => report.summary)?.report.summary;
  return written ?? summaryOf(ofRounds) ?? chain?.answer;
}

/** Whether the agent must be told where the earlier answer is, since its own file does not hold that. */
export function isEarlierAnswerApart(context: SessionContext): boolean {
  return Boolean(findEarlierAnswer(context)) && context.protocol.read(PROTOCOL.summary).type === "missing";
}

/** For the length of a turn. */
export function lendEarlierAnswer(context: SessionContext): Disposable | undefined {
  const earlier = findEarlierAnswer(context);
  return earlier ? context.protocol.lend(EARLIER_ANSWER, `${earlier}\n`) : undefined;
}

/** For the length of a gate, since the answer may be in no file. */
export function lendAnswer({ protocol, recorder }: SessionContext): Disposable | undefined {
  return protocol.lend(PROTOCOL.summary, `${summaryOf(recorder.steps) ?? ""}\n`);
}

/** After a reminder, nobody can tell which message was the answer and which a remark. So each is kept. */
function joinLastMessages({ recorder }: SessionContext, turn: Turn): string {
  const turns = [...authorSteps(stepsOfRound(recorder.steps)).map((step) => step.turn), turn];
  const completed = turns.filter(({ end }) => end.type === "completed");
  const messages = completed.map(({ lastMessage = "" }) => trimBlankLines(lastMessage)).filter(Boolean);
  return [...new Set(messages)].join("\n\n");
}

function warnOfMasks({ job, recorder }: SessionContext, outputs: Outputs): void {
  const hasSecret = (name: string): boolean =>
    [outputs[name]].flat().some((value) => job.redactor.findsSecretIn(String(value)));
  const masked = Object.keys(outputs).filter(hasSecret);
  if (masked.length > 0) {
    recorder.warn(`a sensitive value has been replaced by *** in the outputs: ${listSome(masked)}`);
  }
}

/** After a failed gate the files of an answer stay, so the agent may correct the words and forget the values. */
export function noteKeptOutputs({ job, recorder }: SessionContext, { summary, outputs }: Report): void {
  const earlier = authorSteps(stepsOfRound(recorder.steps)).at(-1)?.report;
  if (!job.isReadOnly || !outputs || earlier?.summary === summary) return;
  if (JSON.stringify(earlier?.outputs) !== JSON.stringify(outputs)) return;
  recorder.inform("the answer has changed, and the outputs are still those of the attempt before");
}

/** Adds the answer and the outputs to what the agent has `written`, or makes its verdict invalid for want of them. */
export function completeReport(context: SessionContext, written: Report, turn: Turn): Report {
  const { job, protocol, custody, recorder } = context;
  const maySpeak = job.isReadOnly && !findEarlierAnswer(context);
  const spoken = maySpeak ? joinLastMessages(context, turn) : undefined;
  const report = withAnswer(written, protocol, job.program, spoken);
  if (report.summary !== written.summary && !report.outputs) {
    recorder.warn(`the agent wrote no ${PROTOCOL.summary}, so its closing words are kept as the answer`);
  }
  if (report.outputs) warnOfMasks(context, report.outputs);
  // The copy is soon gone, so a path in it would lead the reader nowhere.
  const toProject = (text: string): string => custody.toProject?.(text) ?? text;
  return {
    ...report,
    summary: report.summary && toProject(report.summary),
    outputs: report.outputs && mapTexts(report.outputs, toProject),
  };
}

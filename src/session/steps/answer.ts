// An answer over several turns, rounds and sessions. A remark such as "Done." must never take its place.
import { withAnswer } from "../../agent/report.ts";
import { mapTexts } from "../../core/answers/outputs.ts";
import { authorSteps, stepsOfRound, stepsOfRung, summaryOf } from "../../core/steps/queries.ts";
import type { Report, Turn } from "../../core/steps/step.ts";
import { EARLIER_ANSWER, PROTOCOL } from "../../store/protocol_folder.ts";
import type { SessionContext } from "../context.ts";
import type { AuthorAction } from "../policies/policy.ts";

/** That of an earlier round, or else of the session that is continued. The new one is to replace it. */
export function findEarlierAnswer({ job, chain, recorder: { steps } }: SessionContext): string | undefined {
  if (!job.isReadOnly) return undefined;
  const own = stepsOfRung(steps);
  const ofRounds = own.slice(0, own.findLastIndex(({ type }) => type === "round_end") + 1);
  return authorSteps(ofRounds).findLast(({ report }) => report.summary)?.report.summary ?? summaryOf(ofRounds) ??
    chain?.answer;
}

/** It is made just before a turn, and lends the agent the files that it may build on. */
export class AnswerInProgress implements Disposable {
  readonly #lent = new DisposableStack();
  readonly #earlier: string | undefined;
  /** What the conversation has answered so far, if that was in no file. */
  readonly #spoken: string | undefined;

  constructor(private readonly context: SessionContext, { cause }: AuthorAction) {
    const { job, protocol, recorder } = context;
    this.#earlier = findEarlierAnswer(context);
    if (this.#earlier) this.#lent.use(protocol.lend(EARLIER_ANSWER, `${this.#earlier}\n`));
    const goesOn = job.isReadOnly && (cause.type === "reminder" || cause.type === "feedback");
    const soFar = goesOn ? summaryOf(stepsOfRound(recorder.steps)) : undefined;
    const isInFile = authorSteps(recorder.steps).at(-1)?.report.summary !== undefined;
    const mayLend = soFar !== undefined && (isInFile || !this.#earlier);
    this.#spoken = mayLend && this.#lent.use(protocol.lend(PROTOCOL.summary, `${soFar}\n`)) ? soFar : undefined;
  }

  complete(written: Report, { lastMessage = "" }: Turn): Report {
    const { job, protocol, custody } = this.context;
    // An agent that has answered in its last message before may well have done so again.
    const isSpokenAnew = this.#spoken !== undefined && written.summary === this.#spoken &&
      2 * lastMessage.length >= this.#spoken.length;
    const summary = isSpokenAnew ? undefined : written.summary;
    const report = withAnswer({ ...written, summary }, protocol, job.program, { needsFile: Boolean(this.#earlier) });
    // The copy is soon gone, so a path in it would lead the reader nowhere.
    const toProject = (text: string): string => custody.toProject?.(text) ?? text;
    return {
      ...report,
      summary: job.isReadOnly && summary ? toProject(summary) : summary,
      outputs: report.outputs && mapTexts(report.outputs, toProject),
    };
  }

  [Symbol.dispose](): void {
    this.#lent.dispose();
  }
}

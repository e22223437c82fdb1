// Running the checks of a read-only program on its stored answer, in a copy. Nothing is shown or kept.
import type { FindBaseline } from "../../commands/judged_check.ts";
import type { Answer } from "../../core/answers/outputs.ts";
import type { Check } from "../../core/checks/check.ts";
import type { FailedResult } from "../../core/result.ts";
import type { CheckStep } from "../../core/steps/step.ts";
import type { Job } from "../../jobs/job.ts";
import type { Project } from "../../jobs/project.ts";
import { filesOfAnswer } from "../../store/history/answers.ts";
import { resultOfThrow } from "../begin.ts";
import type { OpenSession } from "../context.ts";
import { makeBatch, withOpenSession } from "../open.ts";
import { runAloud } from "../steps/check.ts";
import { prepareForChecks } from "./alone.ts";

type RunChecks = (
  run: (check: Check, findBaseline: FindBaseline) => Promise<CheckStep>,
) => Promise<FailedResult | undefined>;

async function runInSession(
  session: OpenSession,
  answer: Answer | undefined,
  runChecks: RunChecks,
): Promise<FailedResult | undefined> {
  const preflight = await prepareForChecks(session);
  if (preflight.type === "failed") return preflight.result;
  for (const [name, text] of answer ? filesOfAnswer(answer) : []) session.protocol.lend(name, text);
  const { policy } = preflight.setting;
  return await runChecks(async (check, findBaseline) =>
    (await runAloud(session, policy, check, { findBaseline })).step
  );
}

/** The `job` must have all its values. Returns the failure of a check, or what has kept it from running. */
export function checkAnswer(
  { project, job, answer, signal }: { project: Project; job: Job; answer?: Answer; signal: AbortSignal },
  runChecks: RunChecks,
): Promise<FailedResult | undefined> {
  const variables = job.variables.map((variable) => ({ ...variable, source: undefined }));
  const order = { kind: "check", project, job: { ...job, variables }, needs: new Map() } as const;
  return withOpenSession(order, { batch: makeBatch({}), signal, emit: () => {} }, async (session) => {
    const failure = await runInSession(session, answer, runChecks).catch((error) =>
      resultOfThrow(error, session.signal)
    );
    await session.custody.end?.(session);
    await session.active.discard();
    return failure;
  });
}

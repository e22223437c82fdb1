// A check with all that its program declares of it. One with `junit` is judged by its report.
import type { Check } from "../core/checks/check.ts";
import { judgeReport, type TestReport } from "../core/checks/judge_report.ts";
import type { Baseline } from "../core/checks/tests.ts";
import { redactCheck } from "../core/redact.ts";
import type { CheckStep } from "../core/steps/step.ts";
import type { ReportPlace } from "./reports/collect.ts";

/** Gives what a report is held against. It is told of the report, which may be the first of its check. */
export type FindBaseline = (report: TestReport, ran: CheckStep) => Baseline | Promise<Baseline>;

/** Only a check with `junit` that ran to its end has a `report` and a `baseline`. */
export type Judged = { step: CheckStep; report?: TestReport; baseline?: Baseline };

/** `run` runs the command. */
export async function runJudged<Run extends { step: CheckStep }>(
  check: Check,
  place: ReportPlace,
  findBaseline: FindBaseline,
  run: () => Promise<Run>,
): Promise<Run & Judged> {
  async function runDeclared(): Promise<Run> {
    const ran = await run();
    return { ...ran, step: { ...ran.step, check: { ...ran.step.check, ...redactCheck(check, place.job.redactor) } } };
  }
  if (check.junit === undefined) return await runDeclared();
  // Most programs have no report, and should not pay for loading an XML parser.
  const { runForReport } = await import("./reports/collect.ts");
  const ran = await runForReport(check.junit, place, runDeclared);
  if (!ran.report) return ran;
  const baseline = await findBaseline(ran.report, ran.step);
  return { ...ran, baseline, step: judgeReport(ran.step, ran.report, baseline) };
}

// What a command says once all of its jobs have ended.
import { type BatchRow, summarizeResults } from "../core/batch/summary.ts";
import { isChecked, type JobResult, type ProjectionEvent } from "../core/events.ts";
import type { Printer } from "../views/printer.ts";

const TO_RUN_THE_REST = "To run it, give --unfinished in the place of --limit.";
const LAND_FIRST = "Land what is held first, or that runs again.";

/** Measuring text for a table takes a while to load, so a single job does without. */
export async function printClosing(
  { results, earlier, projection }: { results: JobResult[]; earlier?: BatchRow[]; projection?: ProjectionEvent },
  printer: Printer,
): Promise<void> {
  if (printer.json) return projection && printer.report(projection, () => []);
  if (results.length < 2 && !projection) return;
  const { style } = printer;
  if (results.some(({ event }) => isChecked(event))) {
    const { checkedTableLines } = await import("../views/batch/checked.ts");
    return printer.say(["", ...checkedTableLines(results, style)]);
  }
  const { batchLines, batchStepLines, describeProjection, isHeldSuccess } = await import("../views/batch/summary.ts");
  const summary = summarizeResults(results, earlier);
  if (results.length > 1) printer.say(["", ...batchLines(summary, "brief", style)]);
  const advice = summary.rows.some(isHeldSuccess) ? `${TO_RUN_THE_REST} ${LAND_FIRST}` : TO_RUN_THE_REST;
  if (projection) printer.say(["", describeProjection(projection), style.paint("dim", advice)]);
  if (results.length > 1) printer.say(batchStepLines(summary, "", style));
}

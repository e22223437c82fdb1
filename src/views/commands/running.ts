// What is said of a session that is running.
import type { RunningSession } from "../../core/batch/running.ts";
import { type HistoryRecord, jobName } from "../../core/record.ts";
import { resultName } from "../../core/result.ts";
import { formatDuration } from "../../input/duration.ts";
import { agentName, describeUsage, describeUsageBriefly } from "../format.ts";
import { labelledLines } from "../terminal/labelled_rows.ts";
import { oneLine, sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

const LONGEST_DOING = 200;

const ageOf = ({ duration_ms }: RunningSession): string => formatDuration(Math.round((duration_ms ?? 0) / 1000) * 1000);

/** `20261224-091502-k3f9 (2m, 6.3k tokens): the agent runs npm test` */
export function describeRunningBriefly(session: RunningSession): string {
  const figures = [ageOf(session), describeUsageBriefly(session)].filter(Boolean).join(", ");
  return `${sanitizeName(session.session_id)} (${figures}): ${oneLine(session.doing, LONGEST_DOING)}`;
}

export function runningLines(session: RunningSession, style: Style): string[] {
  const { session_id, program_path, provider, model, sandbox, doing } = session;
  const row = (label: string, text: string): { label: string; values: string[] } => ({ label, values: [text] });
  const shortId = sanitizeName(session_id.split("-").at(-1)!);
  return [
    `${style.paint("bold", sanitizeName(session_id))} ${style.paint("cyan", "running")}`,
    ...labelledLines([
      row("program", sanitizeName(`${jobName(session)}, ${program_path}`)),
      row("agent", sanitizeName(agentName(provider, model))),
      row("sandbox", sanitizeName(sandbox ?? "")),
      row("began", `${ageOf(session)} ago`),
      row("spent", describeUsage(session)),
      row("now", oneLine(doing, LONGEST_DOING)),
    ], style),
    "",
    `  Follow it: cf watch ${shortId}    Stop it: cf stop ${shortId}`,
  ];
}

export const steeringLine = ({ session_id }: HistoryRecord): string =>
  sanitizeName(`  Go on: cf continue --session ${session_id?.split("-").at(-1)}`);

export function stoppedLine(record: HistoryRecord, { hadEnded }: { hadEnded: boolean }): string {
  const name = sanitizeName(`${record.session_id} (${jobName(record)})`);
  if (hadEnded) return `Session ${name} had ended already, as ${resultName(record.result)}.`;
  return record.result === "cancelled"
    ? `🛑 Stopped ${name}.`
    : `Session ${name} has ended as ${resultName(record.result)}.`;
}

// The answer of a session that has succeeded.
import type { Answer } from "../../core/answers/outputs.ts";
import type { HistoryRecord } from "../../core/record.ts";
import { prettyJson } from "../../system/json.ts";
import { trimBlankLines } from "../../system/text.ts";
import { readSessionOf } from "../journal.ts";
import type { Store } from "../layout.ts";
import { PROTOCOL } from "../protocol_folder.ts";

/** Nothing if its folder is gone. */
export function loadAnswer(store: Store, success: HistoryRecord): Answer | undefined {
  const { files, outputs } = readSessionOf(store, success);
  const summary = files.text("summary");
  return summary === undefined ? undefined : { summary: trimBlankLines(summary), outputs };
}

/** The files in which a check finds it, by name. */
export function filesOfAnswer({ summary, outputs }: Answer): [name: string, text: string][] {
  const ofSummary: [string, string] = [PROTOCOL.summary, `${summary}\n`];
  return outputs ? [ofSummary, [PROTOCOL.values, prettyJson(outputs)]] : [ofSummary];
}

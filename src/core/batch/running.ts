// A session that has not ended, as another command sees it.
import type { HistoryRecord } from "../record.ts";

/** It has the keys of a record, with what is known so far. `ts_unix` is the present, and `doing` is in words. */
export type RunningSession = Omit<HistoryRecord, "result" | "status" | "session_id"> & {
  session_id: string;
  result: "running";
  status: "running";
  doing: string;
};

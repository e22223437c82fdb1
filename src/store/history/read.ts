// Reading `history/index.jsonl`. Every reader streams, so memory does not grow with the history.
import type { HistoryRecord } from "../../core/record.ts";
import { concat, lstat, readAt } from "../../system/files.ts";
import { LF, readLines } from "../../system/lines.ts";
import type { Store } from "../layout.ts";
import { parseRecord } from "./record.ts";

const BLOCK_BYTES = 1 << 16;

/** Enough for nearly every record. */
const FIRST_READ_BYTES = 4096;

/** No record is this long, so a longer line is foreign and need not be held. */
const LINE_LIMIT = 4 << 20;

export function openIndex(store: Store): Deno.FsFile | undefined {
  const path = store.findIndex();
  return path && lstat(path)?.isFile ? Deno.openSync(path) : undefined;
}

/** Visits the records from `offset` on, oldest first. */
export function scan(file: Deno.FsFile, offset: number, visit: (record: HistoryRecord, offset: number) => void): void {
  file.seekSync(offset, Deno.SeekMode.Start);
  function visitLine(text: string, lineOffset: number): void {
    const record = parseRecord(text);
    if (record) visit(record, offset + lineOffset);
  }
  readLines(file, { line: visitLine }, LINE_LIMIT);
}

/** The record on the line that starts at `offset`. */
export function recordAt(file: Deno.FsFile, offset: number): HistoryRecord | undefined {
  for (let length = FIRST_READ_BYTES; length <= LINE_LIMIT; length *= 4) {
    const bytes = readAt(file, offset, length);
    const lineEnd = bytes.indexOf(LF);
    if (lineEnd !== -1) return parseRecord(new TextDecoder().decode(bytes.subarray(0, lineEnd)));
    const isEndOfFile = bytes.length < length;
    if (isEndOfFile) return parseRecord(new TextDecoder().decode(bytes));
  }
  return undefined;
}

/** The position after the first line end, or the length if there is none. */
function startOfSecondLine(bytes: Uint8Array): number {
  const lineEnd = bytes.indexOf(LF);
  return lineEnd === -1 ? bytes.length : lineEnd + 1;
}

/** The records, newest first. */
export function* newestFirst(store: Store): Generator<HistoryRecord> {
  using file = openIndex(store);
  if (!file) return;
  const decoder = new TextDecoder();
  // What comes before a block's first line end belongs to a line that starts in an earlier block.
  let carried: Uint8Array = new Uint8Array();
  for (let end = file.statSync().size; end > 0; end -= BLOCK_BYTES) {
    const start = Math.max(0, end - BLOCK_BYTES);
    const bytes = concat([readAt(file, start, end - start), carried]);
    const wholeLinesAt = start === 0 ? 0 : startOfSecondLine(bytes);
    carried = wholeLinesAt > LINE_LIMIT ? new Uint8Array() : bytes.slice(0, wholeLinesAt);
    const lines = decoder.decode(bytes.subarray(wholeLinesAt)).split("\n");
    for (const line of lines.reverse()) {
      if (line === "") continue;
      const record = parseRecord(line);
      if (record) yield record;
    }
  }
}

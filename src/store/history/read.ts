// Reading `history/index.jsonl`. Every reader streams, so memory does not grow with the history.
import type { HistoryRecord } from "../../core/record.ts";
import { concat, lstat, readAt } from "../../system/files.ts";
import { readLines } from "../../system/lines.ts";
import type { Store } from "../layout.ts";
import { parseRecord } from "./record.ts";

const LF = 10;
const BLOCK = 1 << 16;

/** No record is this long, so a longer line is foreign and need not be held. */
const LINE_LIMIT = 4 << 20;

export function openIndex(store: Store): Deno.FsFile | undefined {
  const path = store.findIndex();
  return path && lstat(path)?.isFile ? Deno.openSync(path) : undefined;
}

/** Visits the records from `offset` on, oldest first. */
export function scan(file: Deno.FsFile, offset: number, visit: (record: HistoryRecord, offset: number) => void): void {
  file.seekSync(offset, Deno.SeekMode.Start);
  readLines(file, {
    line(text, at) {
      const record = parseRecord(text);
      if (record) visit(record, offset + at);
    },
  }, LINE_LIMIT);
}

/** The record on the line that starts at `offset`. */
export function recordAt(file: Deno.FsFile, offset: number): HistoryRecord | undefined {
  for (let length = 4096; length <= LINE_LIMIT; length *= 4) {
    const bytes = readAt(file, offset, length);
    const end = bytes.indexOf(LF);
    if (end !== -1 || bytes.length < length) {
      return parseRecord(new TextDecoder().decode(end === -1 ? bytes : bytes.subarray(0, end)));
    }
  }
  return undefined;
}

/** The records, newest first. */
export function* newestFirst(store: Store): Generator<HistoryRecord> {
  using file = openIndex(store);
  if (!file) return;
  const decoder = new TextDecoder();
  let rest: Uint8Array = new Uint8Array();
  for (let end = file.statSync().size; end > 0; end -= BLOCK) {
    const start = Math.max(0, end - BLOCK);
    const bytes = concat([readAt(file, start, end - start), rest]);
    // What comes before the block's first line end belongs to a line that starts in an earlier block.
    const cut = start === 0 ? 0 : bytes.indexOf(LF) + 1 || bytes.length;
    rest = cut > LINE_LIMIT ? new Uint8Array() : bytes.slice(0, cut);
    for (const line of decoder.decode(bytes.subarray(cut)).split("\n").reverse()) {
      const record = line && parseRecord(line);
      if (record) yield record;
    }
  }
}

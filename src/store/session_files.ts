import { join } from "node:path";
import { writeContent } from "../changes/contents.ts";
import { type ChangeRecord, noChanges } from "../core/changes.ts";
import type { Outcome } from "../core/outcome.ts";
import type { SessionFields } from "../core/record.ts";
import { decodeLeniently } from "../system/decode.ts";
import { makePrivateFolder, readRegular, readText, replaceFile, writeAll } from "../system/files.ts";
import { asObject, isObject, parseJson, prettyJson } from "../system/json.ts";
import { readLines } from "../system/lines.ts";
import type { Store } from "./layout.ts";

const NAMES = {
  outcome: "outcome.json",
  summary: "output.md",
  program: "program.md",
  variables: "variables.json",
  fingerprint: "basis.json",
  journal: "journal.jsonl",
  roundsTable: "rounds.tsv",
  chart: "progress.svg",

  changes: "changes.json",
  patch: "changes.patch",
  unreportedPatch: "unreported.patch",
  versions: "versions.json",
  contents: "contents",
  events: "events.ndjson",
  plan: "plan.md",
  memory: "memory.md",
  replacedMemory: "memory.replaced.md",
};

const LARGEST_FILE_BYTES = 1 << 30;
const LONGEST_TRACE_LINE_BYTES = 256 << 20;

export type SessionFile = keyof typeof NAMES;

export type TraceWriter = { add(entry: object): void } & Disposable;

/** The files of one session's folder. A file that is missing, or is not a regular file, reads as nothing. */
export class SessionFiles {
  #counts = new Map<string, number>();

  /** With a `store`, no write makes the project's folder anew after it has been renamed. */
  constructor(readonly folder: string, private readonly store?: Store) {}

  static of(store: Store, { program_id, session_id }: Pick<SessionFields, "program_id" | "session_id">): SessionFiles {
    return new SessionFiles(store.sessionFolder(program_id, session_id ?? ""), store);
  }

  path(name: SessionFile): string {
    return join(this.folder, NAMES[name]);
  }

  bytes(name: SessionFile): Uint8Array | undefined {
    const reading = readRegular(this.path(name), LARGEST_FILE_BYTES);
    return reading.type === "read" ? reading.bytes : undefined;
  }

  /** Decoded like any file that a person may have written: 0.0.11 kept a program's exact bytes, and plans get edited. */
  text(name: SessionFile): string | undefined {
    const bytes = this.bytes(name);
    return bytes && decodeLeniently(bytes);
  }

  json(name: SessionFile): Record<string, unknown> | undefined {
    const value = parseJson(readText(this.path(name)));
    return isObject(value) ? value : undefined;
  }

  /** Nothing for a session of 0.0.11, or one whose folder is gone. */
  changes(): ChangeRecord | undefined {
    const stored = this.json("changes");
    return Array.isArray(stored?.files) ? { ...noChanges(null), ...stored } : undefined;
  }

  write(name: SessionFile, data: string | Uint8Array | object): void {
    const isRaw = typeof data === "string" || data instanceof Uint8Array;
    this.#replace(this.path(name), isRaw ? data : prettyJson(data));
  }

  /** The change record is stored apart too, because no decision is ever read from `outcome.json`. */
  writeOutcome(outcome: Outcome): void {
    this.write("changes", outcome.changes);
    this.write("outcome", outcome);
  }

  writeRoundPatch(round: number, patch: Uint8Array): void {
    this.#replace(this.#pathOfRound(round), patch);
  }

  /** What a rung of a ladder had changed when it was given up. */
  writeRungPatch(rung: number, patch: Uint8Array): void {
    this.#replace(join(this.folder, "rungs", `${rung}.patch`), patch);
  }

  roundPatch(round: number): Uint8Array | undefined {
    const reading = readRegular(this.#pathOfRound(round), LARGEST_FILE_BYTES);
    return reading.type === "read" ? reading.bytes : undefined;
  }

  #pathOfRound(round: number): string {
    return join(this.folder, "rounds", `${String(round).padStart(4, "0")}.patch`);
  }

  /** `index` counts the repositories of a copy that have new commits. Both return the file's path. */
  writeCommitLog(index: number, log: string | Uint8Array): string {
    const path = join(this.folder, `commits${index || ""}.patch`);
    this.#replace(path, log);
    return path;
  }

  addBundle(index: number, file: string): string {
    const path = join(this.folder, `commits${index || ""}.bundle`);
    this.store?.refuseIfGone();
    writeContent(path, { file });
    return path;
  }

  writeProtocolCopy(name: string, text: string): void {
    this.#replace(join(this.folder, "protocol", name), text);
  }

  #replace(path: string, data: string | Uint8Array): void {
    this.store?.refuseIfGone();
    replaceFile(path, data, 0o600);
  }

  /** Stores a command or a check with its output, and returns the path. */
  addCommand(folder: "commands" | "checks", command: string, output: string): string {
    return this.#add(folder, "txt", `# command\n${command}\n\n# output\n${output}`);
  }

  addMessage(type: string, text: string): string {
    return this.#add("messages", "md", `# type\n${type}\n\n# message\n${text}\n`);
  }

  /** Files are numbered in order. A provider's own ids repeat between turns, and may look like paths. */
  #add(folder: string, extension: string, text: string): string {
    const count = (this.#counts.get(folder) ?? 0) + 1;
    if (count === 1) {
      this.store?.refuseIfGone();
      makePrivateFolder(join(this.folder, folder));
    }
    this.#counts.set(folder, count);
    const number = String(count).padStart(4, "0");
    const path = `${this.folder}/${folder}/${number}.${extension}`;
    Deno.writeTextFileSync(path, text);
    return path;
  }

  /** Opens the trace for writing. Each call of `add` is one line. */
  openTrace(): TraceWriter {
    const file = Deno.openSync(this.path("events"), { append: true, create: true, mode: 0o600 });
    return {
      add: (entry) => writeAll(file, `${JSON.stringify(entry)}\n`),
      [Symbol.dispose]: () => file.close(),
    };
  }

  /** Streams the trace, and says whether there is one. */
  readTrace(visit: (entry: Record<string, unknown>) => void): boolean {
    // With a limit of 0 nothing is read, and a regular file that has content counts as too large.
    const reading = readRegular(this.path("events"), 0);
    if (reading.type === "not_read" && reading.obstacle !== "large") return false;
    using file = Deno.openSync(this.path("events"));
    readLines(file, { line: (text) => visit(asObject(parseJson(text))) }, LONGEST_TRACE_LINE_BYTES);
    return true;
  }
}

import { dirname } from "node:path";

const LARGEST_TEXT_BYTES = 256 << 20;

const encoder = new TextEncoder();

export const toBytes = (data: string | Uint8Array): Uint8Array =>
  typeof data === "string" ? encoder.encode(data) : data;

export function concat(chunks: Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    whole.set(chunk, at);
    at += chunk.length;
  }
  return whole;
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, index) => byte === b[index]);
}

/** How many of the innermost calls Deno has V8 describe for every error, whatever `Error.stackTraceLimit` is. */
const DESCRIBED_CALLS = 10;

/**
 * Runs an operation that often throws. To describe a call, V8 compiles its function a second time, which in a short
 * command takes longer than the file operations. So the calls that it gets to see are all of this one function.
 */
function attempt<T>(operation: () => T, calls = DESCRIBED_CALLS): T {
  return calls === 0 ? operation() : attempt(operation, calls - 1);
}

/** Runs a file operation whose failure only means "nothing there". */
export function orNothing<T>(operation: () => T): T | undefined {
  try {
    return attempt(operation);
  } catch {
    return undefined;
  }
}

/** What is at `path`, without following a link. */
export const lstat = (path: string): Deno.FileInfo | undefined => orNothing(() => Deno.lstatSync(path));

export const stat = (path: string): Deno.FileInfo | undefined => orNothing(() => Deno.statSync(path));

export const listFolder = (path: string): Deno.DirEntry[] => orNothing(() => [...Deno.readDirSync(path)]) ?? [];

/** Removes a file, link or tree if it can. For clean-ups, which must not hide the result that they follow. */
export function discard(path: string): void {
  orNothing(() => Deno.removeSync(path, { recursive: true }));
}

/** Removes those of `paths` that are empty files or empty folders, the deepest first. */
export function discardEmpty(paths: string[]): void {
  for (const path of paths.toSorted((a, b) => b.length - a.length)) {
    const info = lstat(path);
    if (info?.isDirectory || info?.size === 0) orNothing(() => Deno.removeSync(path));
  }
}

/** Appends a line, which starts a line of its own even after a torn one. Returns the offset at which it starts. */
export function appendLine(file: Deno.FsFile, line: string): number {
  const { size } = file.statSync();
  const endsInTornLine = size > 0 && readAt(file, size - 1, 1)[0] !== "\n".charCodeAt(0);
  const lead = endsInTornLine ? "\n" : "";
  writeAll(file, `${lead}${line}\n`);
  return size + lead.length;
}

export function makePrivateFolder(path: string): void {
  Deno.mkdirSync(path, { recursive: true, mode: 0o700 });
}

export function writeAll(target: { writeSync(bytes: Uint8Array): number }, data: string | Uint8Array): void {
  const bytes = toBytes(data);
  let written = 0;
  while (written < bytes.length) written += target.writeSync(bytes.subarray(written));
}

/** The folder is usually there and no earlier draft is, so neither is looked for until the first try has failed. */
function createDraft(path: string, mode: number): Deno.FsFile {
  const create = (): Deno.FsFile => Deno.openSync(path, { write: true, createNew: true, mode });
  try {
    return attempt(create);
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound || error instanceof Deno.errors.AlreadyExists)) throw error;
    Deno.mkdirSync(dirname(path), { recursive: true });
    discard(path);
    return create();
  }
}

/** Gives `path` the content that `fill` writes. A reader sees the old file or the new one, never a part. */
export function replaceFileWith(path: string, fill: (file: Deno.FsFile) => void, mode = 0o666): void {
  const draft = `${path}.${Deno.pid}.tmp`;
  try {
    {
      using file = createDraft(draft, mode);
      fill(file);
    }
    Deno.renameSync(draft, path);
  } catch (error) {
    discard(draft);
    throw error;
  }
}

/** Whether a name is that of a draft of `replaceFileWith`, which a kill can leave behind. */
export const isDraft = (name: string): boolean => /\.\d+\.tmp$/.test(name);

export function replaceFile(path: string, data: string | Uint8Array, mode?: number): void {
  replaceFileWith(path, (file) => writeAll(file, data), mode);
}

/** Writes a file only if nothing is there, and says whether it did. */
export function createFile(path: string, text: string): boolean {
  if (lstat(path)) return false;
  replaceFile(path, text);
  return true;
}

/** Reads up to `length` bytes from `offset`. */
export function readAt(file: Deno.FsFile, offset: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  file.seekSync(offset, Deno.SeekMode.Start);
  let filled = 0;
  while (filled < length) {
    const count = file.readSync(bytes.subarray(filled));
    if (!count) break;
    filled += count;
  }
  return bytes.subarray(0, filled);
}

/** Why a file was not read. */
export type ReadObstacle = "missing" | "link" | "folder" | "special" | "large" | "unreadable";

export type Reading = { type: "read"; bytes: Uint8Array } | { type: "not_read"; obstacle: ReadObstacle };

const notRead = (obstacle: ReadObstacle): Reading => ({ type: "not_read", obstacle });

/** Reads a regular file of at most `limit` bytes. It never opens a pipe or device, which could block for ever. */
export function readRegular(path: string, limit: number, links: "follow" | "refuse" = "refuse"): Reading {
  try {
    const info = attempt(() => links === "follow" ? Deno.statSync(path) : Deno.lstatSync(path));
    if (info.isSymlink) return notRead("link");
    if (info.isDirectory) return notRead("folder");
    if (!info.isFile) return notRead("special");
    if (info.size > limit) return notRead("large");
    using file = Deno.openSync(path);
    return { type: "read", bytes: readAt(file, 0, info.size) };
  } catch (error) {
    const isMissing = error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory;
    return notRead(isMissing ? "missing" : "unreadable");
  }
}

/** The UTF-8 text of a regular file of a sane size, or nothing. */
export function readText(path: string, links?: "follow" | "refuse"): string | undefined {
  const reading = readRegular(path, LARGEST_TEXT_BYTES, links);
  return reading.type === "read" ? new TextDecoder().decode(reading.bytes) : undefined;
}

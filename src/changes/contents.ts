// The bytes that a change set names. A large file is never held in memory.
import { createHash } from "node:crypto";
import { readAt, replaceFileWith, writeAll } from "../system/files.ts";

export type Content = Uint8Array | { file: string };

/** By object id. The id is only a claim: whoever writes or merges a content checks it first. */
export type Contents = ReadonlyMap<string, Content>;

const CHUNK_BYTES = 1 << 20;
export const SHA256_DIGITS = 64;

export const sizeOfContent = (content: Content): number =>
  content instanceof Uint8Array ? content.length : Deno.statSync(content.file).size;

export const bytesOfContent = (content: Content): Uint8Array =>
  content instanceof Uint8Array ? content : Deno.readFileSync(content.file);

export function* chunksOf(content: Content): Generator<Uint8Array> {
  if (content instanceof Uint8Array) return yield content;
  using file = Deno.openSync(content.file);
  const { size } = file.statSync();
  for (let at = 0; at < size; at += CHUNK_BYTES) yield readAt(file, at, Math.min(CHUNK_BYTES, size - at));
}

/** The id that git gives these bytes. */
export function objectIdOf(content: Content, { sha256 }: { sha256: boolean }): string {
  const hash = createHash(sha256 ? "sha256" : "sha1");
  hash.update(`blob ${sizeOfContent(content)}\0`);
  for (const chunk of chunksOf(content)) hash.update(chunk);
  return hash.digest("hex");
}

/** Throws unless the content is what its id says. `path` is the file that it is of. */
export function verifyContent(content: Content, id: string, path: string): void {
  if (objectIdOf(content, { sha256: id.length === SHA256_DIGITS }) === id) return;
  throw new Error(`the contents of ${path} are not those that were recorded`);
}

export function writeContent(path: string, content: Content): void {
  replaceFileWith(path, (file) => chunksOf(content).forEach((chunk) => writeAll(file, chunk)), 0o600);
}

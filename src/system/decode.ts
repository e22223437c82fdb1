// deno-lint-ignore-file no-control-regex
import { orNothing } from "./files.ts";
import { LF } from "./lines.ts";

/** `guessedAt` is the position of the first character that had to be read as Windows-1252. */
export type DecodedText = { text: string; guessedAt?: number };

const SAMPLE_BYTES = 512;

/** Tells UTF-16 by its byte-order mark, or else by its zeros: in mostly Latin text, every other byte is zero. */
function detectUtf16(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  if (bytes.length % 2 === 1) return undefined;
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const evenZeros = sample.filter((byte, at) => byte === 0 && at % 2 === 0).length;
  const oddZeros = sample.filter((byte, at) => byte === 0 && at % 2 === 1).length;
  if (Math.max(evenZeros, oddZeros) < sample.length / 8) return undefined;
  if (oddZeros > evenZeros * 4) return "utf-16le";
  if (evenZeros > oddZeros * 4) return "utf-16be";
  return undefined;
}

/** Nothing if the bytes are not valid in this encoding. */
function decodeStrictly(encoding: string, bytes: Uint8Array): string | undefined {
  return orNothing(() => new TextDecoder(encoding, { fatal: true }).decode(bytes));
}

/** DOS tools end a file with Ctrl+Z, and a file that was converted twice has CR CR LF. */
const normalize = (text: string): string => text.replace(/^\uFEFF+|\x1a$/g, "").replace(/\r{1,2}\n|\r/g, "\n");

/** Reads as Windows-1252 only what is not UTF-8, so that one pasted byte does not garble the rest of a file. */
function decodeMixed(bytes: Uint8Array): string {
  // Windows-1252 has one character for each byte, so positions in the text are positions in the bytes.
  const text = new TextDecoder("windows-1252").decode(bytes);
  return text.replace(/\P{ASCII}+/gu, (run, at: number) => {
    const runBytes = bytes.subarray(at, at + run.length);
    return decodeStrictly("utf-8", runBytes) ?? run;
  });
}

function firstInvalidUtf8(bytes: Uint8Array): number {
  return normalize(new TextDecoder().decode(bytes)).indexOf("\uFFFD");
}

/** Decodes a text file however it was saved, with LF line ends and no byte-order mark. Nothing if it is not text. */
export function decodeText(bytes: Uint8Array): DecodedText | undefined {
  const utf16 = detectUtf16(bytes);
  const exact = decodeStrictly(utf16 ?? "utf-8", bytes);
  if (utf16 && exact === undefined) return undefined;
  const text = exact ?? decodeMixed(bytes);
  if (text.includes("\0")) return undefined;
  const guessedAt = exact === undefined ? firstInvalidUtf8(bytes) : undefined;
  return { text: normalize(text), guessedAt };
}

/** The same as `decodeText`, but what is not text is read as UTF-8 all the same. */
export function decodeLeniently(bytes: Uint8Array): string {
  return decodeText(bytes)?.text ?? new TextDecoder().decode(bytes);
}

/** The lines of an output. One that is in UTF-16 ends with a zero after its line feed. */
function* linesOf(bytes: Uint8Array): Generator<Uint8Array> {
  let start = 0;
  while (start < bytes.length) {
    const feed = bytes.indexOf(LF, start);
    const end = feed === -1 ? bytes.length : feed + (bytes[feed + 1] === 0 ? 2 : 1);
    yield bytes.subarray(start, end);
    start = end;
  }
}

/** What a command printed. Some programs of Windows print UTF-16, and their lines may come between those of others. */
export function decodeOutput(bytes: Uint8Array): string {
  const utf8 = new TextDecoder();
  if (!bytes.includes(0)) return utf8.decode(bytes);
  const utf16 = new TextDecoder("utf-16le");
  const isUtf16 = (line: Uint8Array): boolean => line.at(-1) === 0 && detectUtf16(line) === "utf-16le";
  return [...linesOf(bytes)].map((line) => isUtf16(line) ? utf16.decode(line) : utf8.decode(line)).join("");
}

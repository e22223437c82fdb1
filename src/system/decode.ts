// deno-lint-ignore-file no-control-regex
import { orNothing } from "./files.ts";

/** UTF-16 without a byte-order mark gives itself away: in mostly Latin text, every other byte is zero. */
function detectUtf16(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const sample = bytes.subarray(0, 512);
  const zeros = (parity: number): number => sample.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (bytes.length % 2 === 1 || Math.max(even, odd) < sample.length / 8) return undefined;
  return odd > even * 4 ? "utf-16le" : even > odd * 4 ? "utf-16be" : undefined;
}

const strictly = (encoding: string, bytes: Uint8Array): string | undefined =>
  orNothing(() => new TextDecoder(encoding, { fatal: true }).decode(bytes));

/** DOS tools end a file with Ctrl+Z, and a file that was converted twice has CR CR LF. */
const normalize = (text: string): string => text.replace(/^\uFEFF+|\x1a$/g, "").replace(/\r{1,2}\n|\r/g, "\n");

/** Reads as Windows-1252 only what is not UTF-8, so that one pasted byte does not garble the rest of a file. */
function decodeMixed(bytes: Uint8Array): string {
  // One character for each byte, so positions agree.
  return new TextDecoder("windows-1252").decode(bytes)
    .replace(/\P{ASCII}+/gu, (run, at: number) => strictly("utf-8", bytes.subarray(at, at + run.length)) ?? run);
}

/**
 * Decodes a text file however it was saved, with LF line ends and no byte-order mark. Nothing if it is not text.
 * `guessedAt` is where the first character is that had to be read as Windows-1252.
 */
export function decodeText(bytes: Uint8Array): { text: string; guessedAt?: number } | undefined {
  const utf16 = detectUtf16(bytes);
  const exact = strictly(utf16 ?? "utf-8", bytes);
  const text = exact ?? (utf16 ? undefined : decodeMixed(bytes));
  if (text === undefined || text.includes("\0")) return undefined;
  const guessedAt = exact === undefined ? normalize(new TextDecoder().decode(bytes)).indexOf("\uFFFD") : undefined;
  return { text: normalize(text), guessedAt };
}

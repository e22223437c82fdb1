export type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "windows-1252";

/** UTF-16 without a byte-order mark gives itself away: in mostly Latin text, every other byte is zero. */
function detectUtf16(bytes: Uint8Array): Encoding | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const sample = bytes.subarray(0, 512);
  const zeros = (parity: number): number => sample.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (bytes.length % 2 === 1 || Math.max(even, odd) < sample.length / 8) return undefined;
  return odd > even * 4 ? "utf-16le" : even > odd * 4 ? "utf-16be" : undefined;
}

/** Decodes a text file however it was saved, with LF line ends and no byte-order mark. Nothing if it is not text. */
export function decodeText(bytes: Uint8Array): { text: string; encoding: Encoding } | undefined {
  const utf16 = detectUtf16(bytes);
  for (const encoding of utf16 ? [utf16] : ["utf-8", "windows-1252"] as const) {
    let text: string;
    try {
      text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    } catch {
      continue;
    }
    if (text.includes("\0")) return undefined;
    // DOS tools end a file with Ctrl+Z, and a file converted twice has CR CR LF.
    // deno-lint-ignore no-control-regex
    return { text: text.replace(/^\uFEFF+|\x1a$/g, "").replace(/\r{1,2}\n|\r/g, "\n"), encoding };
  }
  return undefined;
}

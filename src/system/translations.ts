// Turning the system's messages back into English, through the catalogues that translated them. A command's language
// is left as it is, since its tests may depend on that.
import { join } from "node:path";
import { orNothing, readRegular } from "./files.ts";
import { host } from "./host.ts";

const LOCALE_FOLDERS = ["/usr/share/locale", "/usr/share/locale-langpack"];
const CATALOGUES = ["libc.mo", "git.mo"];
const LARGEST_CATALOGUE_BYTES = 8 << 20;
const MAGIC = 0x950412de;

/** Many languages have quotes of their own round a file's name. */
const QUOTED = /[„“”«»「]\s?([^„“”«»「」\n]+?)\s?[“”«»」]/g;

/** `de_AT.UTF-8` gives `de_AT` and `de`. */
function listLanguages(): string[] {
  const { env } = host();
  const locale = env.get("LC_ALL") || env.get("LC_MESSAGES") || env.get("LANG") || "C";
  const names = [...env.get("LANGUAGE")?.split(":") ?? [], locale].map((name) => name.replace(/[.@].*/, ""));
  return [...new Set(names.flatMap((name) => [name, name.split("_")[0]!]))].filter((name) =>
    /^(?!en)[a-z]{2,3}(_\w+)?$/.test(name)
  );
}

/** The pairs of a `.mo` file whose English text is `wanted`. It has two tables, of each text's length and offset. */
function readCatalogue(bytes: Uint8Array, wanted: RegExp): [translated: string, english: string][] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const isLittleEndian = view.getUint32(0, true) === MAGIC;
  const numberAt = (offset: number): number => view.getUint32(offset, isLittleEndian);
  const [count, originals, translations] = [8, 12, 16].map(numberAt) as [number, number, number];

  function textAt(table: number, index: number, decoder: TextDecoder): string {
    const start = numberAt(table + 8 * index + 4);
    return decoder.decode(bytes.subarray(start, start + numberAt(table + 8 * index)));
  }

  const utf8 = new TextDecoder();
  const decoder = new TextDecoder(/charset=(\S+)/.exec(textAt(translations, 0, utf8))?.[1]);
  const indexes = Array.from({ length: count }, (_, index) => index).filter((index) =>
    wanted.test(textAt(originals, index, utf8))
  );
  return indexes.map((index) => [textAt(translations, index, decoder), textAt(originals, index, utf8)]);
}

/** The text with those of the system's messages in English that `wanted` matches, and with plain quotes. */
export function inEnglish(text: string, wanted: RegExp): string {
  const files = listLanguages().flatMap((language) =>
    LOCALE_FOLDERS.flatMap((folder) => CATALOGUES.map((name) => join(folder, language, "LC_MESSAGES", name)))
  );
  if (files.length === 0) return text;
  const pairs = files.flatMap((file) => {
    const reading = readRegular(file, LARGEST_CATALOGUE_BYTES, "follow");
    return reading.type === "read" ? orNothing(() => readCatalogue(reading.bytes, wanted)) ?? [] : [];
  });
  let english = text.replace(QUOTED, "'$1'").replaceAll("\u00a0:", ":");
  for (const [translated, original] of pairs.filter(([translated]) => translated !== "")) {
    english = english.replaceAll(translated, () => original);
  }
  return english;
}

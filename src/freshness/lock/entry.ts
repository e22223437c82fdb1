// One line of a lock. It is a stored format, and the same on every system.
import { createHash } from "node:crypto";
import { parseJson } from "../../system/json.ts";

/** All but the names are digests. `values` has one for each variable that is not sensitive. */
export type LockEntry = {
  /** The variable of the items, for the line of an item. It `isPath` if the item was a file or folder. */
  each?: string;
  isPath: boolean;
  values: ReadonlyMap<string, string>;
  sources: string;
  needs: string;
  /** What tells whether the work has been taken back. */
  work: string;
  program: string;
  /** For a line that `--unfinished` has rewritten: a digest of the one that its session wrote. */
  origin?: string;
};

const DIGITS = 16;

const [CARRIAGE_RETURN, NEWLINE] = [13, 10];

function withPlainLineEnds(content: string | Uint8Array): string | Uint8Array {
  if (typeof content === "string") return content.replaceAll("\r\n", "\n");
  if (!content.includes(CARRIAGE_RETURN)) return content;
  return content.filter((byte, at) => byte !== CARRIAGE_RETURN || content[at + 1] !== NEWLINE);
}

/** Line ends make no difference. */
export function digestOf(content: string | Uint8Array): string {
  return createHash("sha256").update(withPlainLineEnds(content)).digest("hex").slice(0, DIGITS);
}

/** A name stands as it is, unless it could be taken for a part of the line or for a marker of git's. */
export const keyOfName = (name: string): string => /\p{Cc}|^["<=>|]/u.test(name) ? JSON.stringify(name) : name;

export function nameOfKey(key: string): string {
  const name = key.startsWith('"') ? parseJson(key) : key;
  return typeof name === "string" ? name : key;
}

export function formatEntry(key: string, entry: LockEntry): string {
  const { each, isPath, values, sources, needs, work, program, origin } = entry;
  const fields = {
    [isPath ? "each_path" : "each"]: each,
    program,
    values: [...values].map(([name, digest]) => `${name}:${digest}`).sort().join(),
    sources,
    needs,
    work,
    origin,
  };
  const text = Object.entries(fields).filter(([, value]) => value).map(([name, value]) => `${name}=${value}`).join(" ");
  return `${key}\t${text} sum=${digestOf(`${key}\t${text}`).slice(0, 8)}`;
}

/** Nothing for a line that is damaged. A field that this release does not know is passed over. */
function parseEntry(line: string): LockEntry | undefined {
  const sumAt = line.lastIndexOf(" sum=");
  if (sumAt === -1 || line.slice(sumAt).trim() !== `sum=${digestOf(line.slice(0, sumAt)).slice(0, 8)}`) {
    return undefined;
  }
  const pairs = line.slice(line.indexOf("\t") + 1, sumAt).split(" ").map((field) =>
    field.split("=") as [string, string]
  );
  const fields = new Map(pairs);
  const values = fields.get("values")?.split(",").map((value) => value.split(":") as [string, string]);
  return {
    each: fields.get("each_path") ?? fields.get("each"),
    isPath: fields.has("each_path"),
    values: new Map(values),
    sources: fields.get("sources") ?? "",
    needs: fields.get("needs") ?? "",
    work: fields.get("work") ?? "",
    program: fields.get("program") ?? "",
    origin: fields.get("origin"),
  };
}

/** It stays the same when a line is accepted for a new program, since the work does. */
export const originOf = (line: string): string => line.match(/ origin=(\w+) sum=\w+$/)?.[1] ?? digestOf(line);

/** `lines` are those of one key. */
export const parseEntries = (lines = ""): LockEntry[] => lines.split("\n").flatMap((line) => parseEntry(line) ?? []);

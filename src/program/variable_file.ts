import { resolve } from "node:path";
import type { Diagnostics, Place } from "../input/diagnostics.ts";
import { entriesOf } from "../input/fields.ts";
import { parseJsonc } from "../input/jsonc.ts";
import type { Node } from "../input/node.ts";
import { decodeSource, readSource, type Source } from "../input/source.ts";
import { readStream } from "../input/stream.ts";
import { parseYaml } from "../input/yaml.ts";
import { host } from "../system/host.ts";

/** A value for a variable, and where it came from. No message about one may quote the value: it could be a secret. */
export type Assignment = { name: string; value: string; place?: Place };

// One statement of a .env file, which a quoted value may carry over several lines.
const STATEMENT =
  /[^\S\n]*(?:export[^\S\n]+)?([\w.-]+)[^\S\n]*=[^\S\n]*(?:(["'`])(?:\\\2|(?!\2)[^])*\2[^\S\n]*(?:#.*)?$|(.*))/my;

const BLANK_OR_COMMENT = /^\s*(#|$)/;
const OPENING_QUOTE = /^["'`]/;

const JSON_EXTENSION = /\.jsonc?$/i;
const YAML_EXTENSION = /\.ya?ml$/i;

/** A piece of a .env file. `unquoted` is all that follows the `=`, or empty if that is a properly quoted value. */
type Statement =
  | { type: "assignment"; text: string; offset: number; name: string; unquoted: string }
  | { type: "other_line"; text: string; offset: number };

function readStatement(fileText: string, offset: number): Statement {
  STATEMENT.lastIndex = offset;
  const match = STATEMENT.exec(fileText);
  if (match) {
    const [text, name = "", _quote, unquoted = ""] = match;
    return { type: "assignment", text, offset, name, unquoted };
  }
  const newline = fileText.indexOf("\n", offset);
  const lineEnd = newline === -1 ? fileText.length : newline;
  return { type: "other_line", text: fileText.slice(offset, lineEnd), offset };
}

function* statementsOf(fileText: string): Generator<Statement> {
  let offset = 0;
  while (offset < fileText.length) {
    const statement = readStatement(fileText, offset);
    yield statement;
    offset += statement.text.length + 1;
  }
}

/** Whether the first `#` is likely to be part of the value, as in `fix bug #12`. A comment has a space on each side. */
function looksCutShort(unquoted: string): boolean {
  const hashAt = unquoted.indexOf("#");
  if (hashAt === -1) return false;
  const fromBeforeHash = unquoted.slice(Math.max(0, hashAt - 1));
  return !/^\s?#+\s/.test(fromBeforeHash);
}

/** dotenv decides what each value is. It passes over a line that it cannot read, so those are looked for here. */
async function readEnvFile(source: Source, diagnostics: Diagnostics): Promise<Assignment[]> {
  const { parse } = await import("dotenv");
  const assignments: Assignment[] = [];
  for (const statement of statementsOf(source.text)) {
    const place = source.placeAt(statement.offset);
    if (statement.type === "other_line") {
      if (BLANK_OR_COMMENT.test(statement.text)) continue;
      diagnostics.add(place, "this line is not NAME=VALUE", "Correct it, or start it with #.");
      continue;
    }

    const { text, name, unquoted } = statement;
    if (OPENING_QUOTE.test(unquoted)) {
      const fix = "Close the quote at the end of the value.";
      diagnostics.add(place, `the quoted value of ${name} does not end properly`, fix);
      continue;
    }
    if (looksCutShort(unquoted)) {
      const fix = "Put the value in quotes to keep all of it.";
      diagnostics.notice(place, `"#" starts a comment in the value of ${name}`, fix);
    }
    const typedValue = text.slice(text.indexOf("=") + 1);
    const value = parse(`VALUE=${typedValue}`).VALUE ?? "";
    assignments.push({ name, value, place });
  }
  return assignments;
}

function readMapping(root: Node | undefined, diagnostics: Diagnostics): Assignment[] {
  const assignments: Assignment[] = [];
  for (const [name, node] of entriesOf(root, "a variable file", `"NAME": "value"`, diagnostics)) {
    if (node.kind === "scalar" && node.value !== null) {
      assignments.push({ name, value: String(node.value), place: node.keyPlace });
    } else {
      diagnostics.add(node.place, `the value of ${name} must be text`, `Put it in quotes; "" is the empty text.`);
    }
  }
  return assignments;
}

/** What a shell puts in the place of `<(…)`, which keeps secrets off the disk, and stdin. */
const PIPE = /^\/(?:dev\/stdin|(?:dev|proc\/self)\/fd\/\d+)$/;
const LARGEST_PIPED_MIB = 1;

async function readFileOrPipe(path: string, diagnostics: Diagnostics): Promise<Source | undefined> {
  if (!PIPE.test(path)) return readSource(resolve(host().folder(), path), path, diagnostics);
  const reading = await readStream(path, LARGEST_PIPED_MIB);
  if (reading.type === "read") return decodeSource(reading.bytes, path, diagnostics);
  diagnostics.add({ file: path }, `this ${reading.predicate}`, "Put the values in a file.");
  return undefined;
}

/** Reads a `.env`, YAML or JSON file of values. The extension decides which. */
export async function readVariableFile(path: string, diagnostics: Diagnostics): Promise<Assignment[]> {
  const source = await readFileOrPipe(path, diagnostics);
  if (!source) return [];
  if (JSON_EXTENSION.test(path)) return readMapping(parseJsonc(source, diagnostics), diagnostics);
  if (YAML_EXTENSION.test(path)) return readMapping(parseYaml(source, diagnostics), diagnostics);
  return await readEnvFile(source, diagnostics);
}

import type { Diagnostics, Place } from "../input/diagnostics.ts";
import { entriesOf } from "../input/fields.ts";
import { parseJsonc } from "../input/jsonc.ts";
import { readSource, type Source } from "../input/source.ts";
import { parseYaml } from "../input/yaml.ts";

/** A value for a variable, and where it came from. No message about one may quote the value: it could be a secret. */
export type Assignment = { name: string; value: string; place?: Place };

// One statement of a .env file, which a quoted value may carry over several lines.
const STATEMENT =
  /[^\S\n]*(?:export[^\S\n]+)?([\w.-]+)[^\S\n]*=[^\S\n]*(?:(["'`])(?:\\\2|(?!\2)[^])*\2[^\S\n]*(?:#.*)?$|(.*))/my;

/** Whether the first `#` is likely to be part of the value, as in `fix bug #12`. A comment has a space on each side. */
function looksCutShort(unquoted: string): boolean {
  const at = unquoted.indexOf("#");
  return at !== -1 && !/^\s?#+\s/.test(unquoted.slice(Math.max(0, at - 1)));
}

/** dotenv decides what each value is. It passes over a line that it cannot read, so those are looked for here. */
async function readEnvFile(source: Source, diagnostics: Diagnostics): Promise<Assignment[]> {
  const { parse } = await import("dotenv");
  const { text } = source;
  const assignments: Assignment[] = [];
  for (let at = 0; at < text.length;) {
    STATEMENT.lastIndex = at;
    const [statement, name = "", , unquoted = ""] = STATEMENT.exec(text) ?? [];
    const lineEnd = text.indexOf("\n", at);
    const whole = statement ?? text.slice(at, lineEnd === -1 ? undefined : lineEnd);
    const place = source.placeAt(at);
    at += whole.length + 1;
    if (statement === undefined) {
      if (!/^\s*(#|$)/.test(whole)) {
        diagnostics.add(place, "this line is not NAME=VALUE", "Correct it, or start it with #.");
      }
    } else if (/^["'`]/.test(unquoted)) {
      diagnostics.add(
        place,
        `the quoted value of ${name} does not end properly`,
        "Close the quote at the end of the value.",
      );
    } else {
      if (looksCutShort(unquoted)) {
        diagnostics.notice(
          place,
          `"#" starts a comment in the value of ${name}`,
          "Put the value in quotes to keep all of it.",
        );
      }
      assignments.push({ name, value: parse(`VALUE${statement.slice(statement.indexOf("="))}`).VALUE ?? "", place });
    }
  }
  return assignments;
}

/** Reads a `.env`, YAML or JSON file of values. The extension decides which. */
export async function readVariableFile(path: string, diagnostics: Diagnostics): Promise<Assignment[]> {
  const source = readSource(path, path, diagnostics);
  if (!source) return [];
  const parse = /\.jsonc?$/i.test(path) ? parseJsonc : /\.ya?ml$/i.test(path) ? parseYaml : undefined;
  if (!parse) return await readEnvFile(source, diagnostics);
  return entriesOf(parse(source, diagnostics), "a variable file", `"NAME": "value"`, diagnostics).flatMap(
    ([name, node]) => {
      if (node.kind === "scalar" && node.value !== null) {
        return [{ name, value: String(node.value), place: node.keyPlace }];
      }
      diagnostics.add(node.place, `the value of ${name} must be text`, `Put it in quotes; "" is the empty text.`);
      return [];
    },
  );
}

// Putting a value into a shell command, so that it stays text.
import { shellQuote } from "../../system/text.ts";
import { envName } from "../variable_env.ts";

export type Quoting = "none" | "single" | "double";

/** Here a value would be read as code by a second interpreter, or would not be filled in at all. */
const READS_CODE = /\beval\b|\b(?:(?:ba|da|z)?sh|python3?|node|perl|ruby) +-[a-z]*[ce]\b|<<(?!<)|\$\(\(/;

export const takesValuesAsText = (command: string): boolean => !READS_CODE.test(command.replaceAll("<<<", ""));

/** The quotes that are open at the end of the start of a command. `$(` begins afresh, even inside double quotes. */
export function quotingAfter(start: string): Quoting {
  const open: string[] = [];
  for (let index = 0; index < start.length; index++) {
    const character = start[index]!;
    const inner = open.at(-1);
    if (character === inner) open.pop();
    else if (inner === "'") continue;
    else if (character === "\\") index++;
    else if (character === "(" && (inner !== '"' || start[index - 1] === "$")) open.push(")");
    else if (character === '"' || (character === "'" && inner !== '"')) open.push(character);
  }
  if (open.at(-1) === "'") return "single";
  return open.at(-1) === '"' ? "double" : "none";
}

export function variableInShell(name: string, quoting: Quoting): string {
  if (quoting === "double") return `\${${envName(name)}}`;
  const word = `"$${envName(name)}"`;
  return quoting === "single" ? `'${word}'` : word;
}

export function textInShell(text: string, quoting: Quoting): string {
  const word = shellQuote(text);
  if (word === text || quoting === "none") return word;
  return quoting === "single" ? `'${word}'` : `"${word}"`;
}

// Noticing the keys and placeholders of other tools, and near misses of our own. A placeholder is never an error, since
// a program that has one has always run.
import type { Diagnostics } from "../input/diagnostics.ts";
import type { Node } from "../input/node.ts";
import type { Source } from "../input/source.ts";
import { clip, shellQuote } from "../system/text.ts";
import { isInlineCommand, type Piece, splitCode } from "./markdown_code.ts";

const FOREIGN_KEYS = [
  "agent",
  "allowed-tools",
  "argument-hint",
  "arguments",
  "context",
  "disable-model-invocation",
  "disallowed-tools",
  "hooks",
  "mode",
  "name",
  "tools",
  "user-invocable",
  "when_to_use",
];

/** No shell or workflow has this one, so it counts in code too. */
const ARGUMENTS = /(?<!\\)\$ARGUMENTS\b(?:\[\d+\])?/g;
/** VS Code's own files have this one, so in a block it may be an example. */
const INPUT = /\$\{input:[^{}\n]{1,200}\}/g;
/** What follows the first digit of a sum of money, as in $1.50 or $1 a month. */
export const REST_OF_SUM =
  /%|[.,]\d| (?:a|an|per|each) (?:hour|day|week|month|year|user|seat|call|request|run)\b| (?:million|billion)\b/;
const IN_PROSE = new RegExp(
  String.raw`(?<![\w$\\])\$1(?!\w|${REST_OF_SUM.source})|\$\{(?:selection|selectedText|file|workspaceFolder)\}`,
  "g",
);

/** `${{ vars.X }}`, `{{ X }}`, `${var.X}` and the like. The one group is the name. */
const NEAR_MISS = /(?<![\\$])(?:\$?\{\{|\$\{) {0,9}(?:(?:vars?|variables?|inputs?|env)[.:])?(\w{1,100}) {0,9}\}\}?/g;
const OUR_REFERENCE = /^\$\{\{ *var\.\w+ *\}\}$/;

const MOST_NOTICES = 10;

const howToImport = ({ file }: Source): string =>
  `"cf import ${shellQuote(file)}" converts a file that was written for one.`;

/** Reports the keys of other tools, and returns the rest. */
export function withoutForeignKeys(
  entries: [string, Node][],
  source: Source,
  diagnostics: Diagnostics,
): [string, Node][] {
  for (const [key, node] of entries.filter(([key]) => FOREIGN_KEYS.includes(key))) {
    const hint = key === "name" ? ` Ours is "id".` : "";
    diagnostics.add(node.keyPlace, `unknown key "${key}"`, `It is a key of other tools.${hint} ${howToImport(source)}`);
  }
  return entries.filter(([key]) => !FOREIGN_KEYS.includes(key));
}

/** For frontmatter that is not valid YAML, as that of other tools often is not. */
export function noteForeignFrontmatter(source: Source, start: number, end: number, diagnostics: Diagnostics): void {
  const keys = source.text.slice(start, end).matchAll(/^([\w-]+):/gm);
  const foreign = keys.find(([, key]) => FOREIGN_KEYS.includes(key!));
  if (!foreign) return;
  diagnostics.add(
    source.placeAt(start + foreign.index),
    `"${foreign[1]}" is a key of other tools`,
    howToImport(source),
  );
}

type Found = { text: string; offset: number };

function findAll({ text, offset }: Piece, pattern: RegExp): Found[] {
  return text.matchAll(pattern).take(MOST_NOTICES).map((match) => ({ text: match[0], offset: offset + match.index }))
    .toArray();
}

function findForeign(pieces: Piece[]): Found[] {
  return pieces.flatMap((piece, index) => {
    if (isInlineCommand(pieces, index)) {
      return piece.type === "span"
        ? [{ text: `!${piece.text}`, offset: piece.offset - 1 }]
        : [{ text: "```!", offset: piece.offset }];
    }
    const patterns = { prose: [ARGUMENTS, INPUT, IN_PROSE], span: [ARGUMENTS, INPUT], block: [ARGUMENTS] }[piece.type];
    return patterns.flatMap((pattern) => findAll(piece, pattern));
  });
}

/** In code, `${X}` is a shell's and `${{ vars.X }}` a workflow's. Only a span that is nothing else is taken for ours. */
function findNearMisses(pieces: Piece[], declared: string[]): (Found & { name: string })[] {
  return pieces.filter(({ type }) => type !== "block").flatMap((piece) =>
    findAll(piece, NEAR_MISS).flatMap((found) => {
      const name = /(\w+) *\}+$/.exec(found.text)![1]!;
      const isAlone = piece.type === "prose" || piece.text === `\`${found.text}\``;
      return isAlone && declared.includes(name) && !OUR_REFERENCE.test(found.text) ? [{ ...found, name }] : [];
    })
  );
}

/** Each spelling is named once, where it first stands. */
function firstOfEach<T extends Found>(found: T[]): T[] {
  return [...Map.groupBy(found, ({ text }) => text).values()].map(([first]) => first!).slice(0, MOST_NOTICES);
}

export function noteForeignPlaceholders(
  source: Source,
  bodyOffset: number,
  declared: string[],
  diagnostics: Diagnostics,
): void {
  const task = source.text.slice(bodyOffset);
  if (!/[$!{]/.test(task)) return;
  const pieces = splitCode(task);
  const misses = findNearMisses(pieces, declared);
  for (const { text, offset, name } of firstOfEach(misses)) {
    diagnostics.notice(
      source.placeAt(bodyOffset + offset),
      `${text} goes to the agent as it stands`,
      `For the value, write \${{ var.${name} }}.`,
    );
  }
  const foreign = findForeign(pieces).filter(({ offset }) => !misses.some((miss) => miss.offset === offset));
  for (const { text, offset } of firstOfEach(foreign)) {
    const message = `${clip(text, 60)} is a placeholder of other tools, and goes to the agent as it stands`;
    diagnostics.notice(source.placeAt(bodyOffset + offset), message, howToImport(source));
  }
}

// Finding the line that ends the frontmatter. An indented `---` does, unless it is part of a value.
import { scalarsOf } from "../input/yaml_scalars.ts";
import { PROGRAM_FIELDS } from "./fields.ts";

export type Line = { text: string; offset: number };

export const FENCE = /^\s*---\s*$/;

export const KNOWN_KEY = new RegExp(`^[ \\t]*(?:${Object.keys(PROGRAM_FIELDS).join("|")})[ \\t]*[:=]`);

const FLUSH_FENCE = /^---\s*$/;
const BLOCK_HEADER = /[:-] [|>][-+\d]{0,2}$/;
const BLANK_OR_COMMENT = /^\s*(#|$)/;

/** A line that goes on from the one above, starts an entry of a list, or starts a key. */
const YAML_LINE = /^(\s|- |[\w-]+:)/;

/** Whether the lines up to the next fence are more frontmatter, and not the start of a task. */
export function looksLikeMoreKeys(lines: Line[]): boolean {
  const end = lines.findIndex(({ text }) => FLUSH_FENCE.test(text));
  if (end === -1) return false;
  const texts = lines.slice(0, end).map(({ text }) => text).filter((text) => !BLANK_OR_COMMENT.test(text));
  if (texts.some((text) => KNOWN_KEY.test(text))) return true;
  return /^\s/.test(texts[0] ?? "") && texts.every((text) => YAML_LINE.test(text));
}

/**
 * The fences that are not indented below a line such as `default: |`. One that is, but is less indented than the text
 * above it, is a slip that the YAML parser will point out.
 */
function fencesOutsideBlocks(lines: Line[]): Line[] {
  const fences: Line[] = [];
  let headerIndent = Infinity;
  for (const line of lines) {
    const indent = line.text.search(/\S/);
    if (indent === -1 || indent > headerIndent) continue;
    headerIndent = BLOCK_HEADER.test(line.text.trimEnd()) ? indent : Infinity;
    if (FENCE.test(line.text)) fences.push(line);
    if (FLUSH_FENCE.test(line.text)) break;
  }
  return fences;
}

/** `lines` are those after the opening fence. */
export function findClosingFence(lines: Line[]): Line | undefined {
  const yaml = lines.map(({ text }) => text).join("\n");
  const scalars = scalarsOf(yaml);
  // These are kept from one fence to the next, so that a text full of fences is read only once.
  let scalar: { start: number; end: number; plain: boolean } | undefined;
  let keysFollow: boolean | undefined;

  function isInValue(fence: Line): boolean {
    const at = fence.offset - lines[0]!.offset + fence.text.indexOf("-");
    scalar ??= scalars.next().value;
    while (scalar && scalar.end <= at) scalar = scalars.next().value;
    if (!scalar || scalar.start > at) return false;
    if (!scalar.plain) return true;
    // To YAML, a closing fence that was indented by mistake goes on from the value above it. What follows decides.
    const isWholeScalar = scalar.start === at && scalar.end === at + "---".length;
    if (isWholeScalar) return false;
    keysFollow ??= looksLikeMoreKeys(lines.slice(lines.indexOf(fence) + 1));
    return keysFollow;
  }

  return fencesOutsideBlocks(lines).find((fence) => FLUSH_FENCE.test(fence.text) || !isInValue(fence));
}

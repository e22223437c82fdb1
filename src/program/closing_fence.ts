// Finding the line that ends the frontmatter. An indented `---` does, unless it is part of a value.
import { scalarsOf, type ScalarSpan } from "../input/yaml_scalars.ts";
import { PROGRAM_FIELDS } from "./fields.ts";

export type Line = { text: string; offset: number };

export const FENCE = /^\s*---\s*$/;

const KEY_NAMES = Object.keys(PROGRAM_FIELDS).join("|");

/** A line that sets a key of the frontmatter, in YAML's way or TOML's. */
export const KNOWN_KEY = new RegExp(`^[ \\t]*(?:${KEY_NAMES})[ \\t]*[:=]`);

const UNINDENTED_FENCE = /^---\s*$/;
const BLOCK_HEADER = /[:-] [|>][-+\d]{0,2}$/;
const BLANK_OR_COMMENT = /^\s*(#|$)/;

/** A line that goes on from the one above, starts an entry of a list, or starts a key. */
const YAML_LINE = /^(\s|- |[\w-]+:)/;

export const linesAfter = (line: Line, lines: Line[]): Line[] => lines.slice(lines.indexOf(line) + 1);

/** Whether the lines up to the next fence are more frontmatter, and not the start of a task. */
export function looksLikeMoreKeys(lines: Line[]): boolean {
  const end = lines.findIndex(({ text }) => UNINDENTED_FENCE.test(text));
  if (end === -1) return false;
  const texts = lines.slice(0, end).map(({ text }) => text).filter((text) => !BLANK_OR_COMMENT.test(text));
  if (texts.some((text) => KNOWN_KEY.test(text))) return true;
  const startsIndented = /^\s/.test(texts[0] ?? "");
  return startsIndented && texts.every((text) => YAML_LINE.test(text));
}

/**
 * The fences that are not indented below a line such as `default: |`. One that is, but is less indented than the text
 * above it, is a mistake that the YAML parser will point out.
 */
function fencesOutsideBlocks(lines: Line[]): Line[] {
  const fences: Line[] = [];
  let headerIndent = Infinity;
  for (const line of lines) {
    const indent = line.text.search(/\S/);
    const isBlank = indent === -1;
    const isInBlock = indent > headerIndent;
    if (isBlank || isInBlock) continue;
    headerIndent = BLOCK_HEADER.test(line.text.trimEnd()) ? indent : Infinity;
    if (FENCE.test(line.text)) fences.push(line);
    if (UNINDENTED_FENCE.test(line.text)) break;
  }
  return fences;
}

/** `lines` are those after the opening fence. */
export function findClosingFence(lines: Line[]): Line | undefined {
  const yaml = lines.map(({ text }) => text).join("\n");
  const scalars = scalarsOf(yaml);
  // These are kept from one fence to the next, so that a text full of fences is read only once.
  let scalar: ScalarSpan | undefined;
  let keysFollow: boolean | undefined;

  /** The scalar that covers an offset into `yaml`. Offsets must be asked for in rising order. */
  function findScalarAt(offset: number): ScalarSpan | undefined {
    scalar ??= scalars.next().value;
    while (scalar && scalar.end <= offset) scalar = scalars.next().value;
    return scalar && scalar.start <= offset ? scalar : undefined;
  }

  function isInValue(fence: Line): boolean {
    const lineStart = fence.offset - lines[0]!.offset;
    const fenceStart = lineStart + fence.text.indexOf("-");
    const covering = findScalarAt(fenceStart);
    if (!covering) return false;
    if (!covering.plain) return true;
    const isWholeScalar = covering.start === fenceStart && covering.end === fenceStart + "---".length;
    if (isWholeScalar) return false;
    // To YAML, a closing fence that was indented by mistake goes on from the value above it. So it is taken as part of
    // that value only if more keys follow.
    keysFollow ??= looksLikeMoreKeys(linesAfter(fence, lines));
    return keysFollow;
  }

  return fencesOutsideBlocks(lines).find((fence) => UNINDENTED_FENCE.test(fence.text) || !isInValue(fence));
}

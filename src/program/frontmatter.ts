import type { Diagnostics } from "../input/diagnostics.ts";
import type { Source } from "../input/source.ts";
import { FENCE, findClosingFence, KNOWN_KEY, type Line, linesAfter, looksLikeMoreKeys } from "./closing_fence.ts";

/** Offsets into a program's text. */
export type Parts = { frontmatter?: { start: number; end: number }; body: number };

// What editors, chat programs and other tools' habits make of a fence.
const NEAR_FENCE = /^\s*(?:[-\u2010-\u2015\u2212_+~=]{1,8}|```)\s*(?:ya?ml|toml)?\s*(?:#.*)?$/;

const isFilled = ({ text }: Line): boolean => text.trim() !== "";

const hasKnownKey = (line: Line | undefined): boolean => KNOWN_KEY.test(line?.text ?? "");

/** The lines of a program, without a `#!` line at its top. */
function splitLines(source: Source): Line[] {
  const lines: Line[] = [];
  let offset = 0;
  for (const text of source.text.split("\n")) {
    lines.push({ text, offset });
    offset += text.length + 1;
  }
  return source.text.startsWith("#!") ? lines.slice(1) : lines;
}

function offsetAfter(line: Line, source: Source): number {
  return Math.min(line.offset + line.text.length + 1, source.text.length);
}

/** Whether a text opens with something like a fence above a key, or with a key on the fence's own line. */
function opensWithBadFence(first: Line, second: Line | undefined): boolean {
  if (NEAR_FENCE.test(first.text) && hasKnownKey(second)) return true;
  return first.text.startsWith("---") && KNOWN_KEY.test(first.text.slice("---".length));
}

/** Reports a text without frontmatter that looks as if it was meant to have some. */
function reportNearMiss(lines: Line[], source: Source, diagnostics: Diagnostics): void {
  const [first, second] = lines.filter(isFilled);
  if (!first) return;
  const fix = `Put the keys between two lines of exactly three hyphens (---), at the very top.`;

  const hasBadFence = opensWithBadFence(first, second);
  const opensWithCodeBlock = first.text.includes("```");
  if (hasBadFence && !opensWithCodeBlock) {
    diagnostics.add(source.placeAt(first.offset), "this looks like frontmatter, but its first line is not ---", fix);
    return;
  }

  const fence = lines.find(({ text }) => FENCE.test(text));
  const opensWithKey = hasKnownKey(first);
  if (opensWithKey && fence) {
    diagnostics.add(source.placeAt(first.offset), "this looks like frontmatter without its opening ---", fix);
    return;
  }

  const hasKeyBelowFence = fence !== undefined && hasKnownKey(linesAfter(fence, lines)[0]);
  if (hasBadFence || opensWithKey || hasKeyBelowFence) {
    const { offset } = fence ?? first;
    diagnostics.notice(source.placeAt(offset), "this looks like frontmatter, but it is read as part of the task", fix);
  }
}

/** Finds the frontmatter and the body. Nothing if the frontmatter never ends. */
export function splitProgram(source: Source, diagnostics: Diagnostics): Parts | undefined {
  const lines = splitLines(source);
  const opening = lines.find(isFilled);
  if (!opening || !FENCE.test(opening.text)) {
    reportNearMiss(lines, source, diagnostics);
    return { body: lines[0]?.offset ?? source.text.length };
  }

  const closing = findClosingFence(linesAfter(opening, lines));
  if (!closing) {
    const fix = "Add a line of exactly three hyphens (---) after the last key.";
    diagnostics.add(source.placeAt(opening.offset), "the frontmatter that starts here is never closed", fix);
    return undefined;
  }

  const isIndented = /^\s/.test(closing.text);
  if (isIndented && looksLikeMoreKeys(linesAfter(closing, lines))) {
    const message = "this indented --- ends the frontmatter, so the keys below it are read as part of the task";
    diagnostics.notice(source.placeAt(closing.offset), message, "Remove the line if they are meant to be frontmatter.");
  }
  return {
    frontmatter: { start: offsetAfter(opening, source), end: closing.offset },
    body: offsetAfter(closing, source),
  };
}

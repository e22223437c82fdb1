import type { Diagnostics } from "../input/diagnostics.ts";
import type { Source } from "../input/source.ts";
import { FENCE, findClosingFence, KNOWN_KEY, type Line, looksLikeMoreKeys } from "./closing_fence.ts";

/** Offsets into a program's text. */
export type Parts = { frontmatter?: { start: number; end: number }; body: number };

// What editors, chat programs and other tools' habits make of a fence.
const NEAR_FENCE = /^\s*(?:[-\u2010-\u2015\u2212_+~=]{1,8}|```)\s*(?:ya?ml|toml)?\s*(?:#.*)?$/;

/** Says so if a text without frontmatter looks as if it was meant to have some. */
function reportNearMiss(lines: Line[], source: Source, diagnostics: Diagnostics): void {
  const [first, second] = lines.filter(({ text }) => text.trim() !== "");
  if (!first) return;
  const fix = `Put the keys between two lines of exactly three hyphens (---), at the very top.`;
  const fenceAt = lines.findIndex(({ text }) => FENCE.test(text));
  const badFence = NEAR_FENCE.test(first.text) && KNOWN_KEY.test(second?.text ?? "") ||
    first.text.startsWith("---") && KNOWN_KEY.test(first.text.slice(3));
  if (badFence && !first.text.includes("```")) {
    diagnostics.add(source.placeAt(first.offset), "this looks like frontmatter, but its first line is not ---", fix);
  } else if (KNOWN_KEY.test(first.text) && fenceAt !== -1) {
    diagnostics.add(source.placeAt(first.offset), "this looks like frontmatter without its opening ---", fix);
  } else if (
    badFence || KNOWN_KEY.test(first.text) || fenceAt !== -1 && KNOWN_KEY.test(lines[fenceAt + 1]?.text ?? "")
  ) {
    const { offset } = lines[fenceAt] ?? first;
    diagnostics.notice(source.placeAt(offset), "this looks like frontmatter, but it is read as part of the task", fix);
  }
}

/** Finds the frontmatter and the body. Nothing if the frontmatter never ends. */
export function splitProgram(source: Source, diagnostics: Diagnostics): Parts | undefined {
  let offset = 0;
  const all = source.text.split("\n").map((text) => ({ text, offset: (offset += text.length + 1) - text.length - 1 }));
  const lines = source.text.startsWith("#!") ? all.slice(1) : all;
  const after = (line: Line): number => Math.min(line.offset + line.text.length + 1, source.text.length);

  const openAt = lines.findIndex(({ text }) => text.trim() !== "");
  const open = lines[openAt];
  if (!open || !FENCE.test(open.text)) {
    reportNearMiss(lines, source, diagnostics);
    return { body: lines[0]?.offset ?? source.text.length };
  }
  const close = findClosingFence(lines.slice(openAt + 1));
  if (!close) {
    const fix = "Add a line of exactly three hyphens (---) after the last key.";
    return diagnostics.add(source.placeAt(open.offset), "the frontmatter that starts here is never closed", fix);
  }
  if (/^\s/.test(close.text) && looksLikeMoreKeys(lines.slice(lines.indexOf(close) + 1))) {
    const message = "this indented --- ends the frontmatter, so the keys below it are read as part of the task";
    diagnostics.notice(source.placeAt(close.offset), message, "Remove the line if they are meant to be frontmatter.");
  }
  return { frontmatter: { start: after(open), end: close.offset }, body: after(close) };
}

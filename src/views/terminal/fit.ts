// Measuring text in terminal cells. Loading this takes a while, so only terminals and tables do.
import stringWidth from "string-width";

export { stringWidth as widthOf };

const graphemes = new Intl.Segmenter();

const ELLIPSIS = "…";
const ELLIPSIS_WIDTH = 1;

/** It has room for a mark, as in `(held) …`. */
const NARROWEST_START = 8;

/** Cuts plain text to a width, with an ellipsis if it does. */
export function fit(text: string, width: number): string {
  if (stringWidth(text) <= width) return text;
  if (width < ELLIPSIS_WIDTH) return "";
  let kept = "";
  let usedWidth = ELLIPSIS_WIDTH;
  for (const { segment } of graphemes.segment(text)) {
    usedWidth += stringWidth(segment);
    if (usedWidth > width) break;
    kept += segment;
  }
  return kept + ELLIPSIS;
}

/** `start`, and as much of the text's end as still fits. */
function withEndOf(text: string, start: string, width: number): string {
  let end = "";
  for (const { segment } of [...graphemes.segment(text)].reverse()) {
    if (stringWidth(start + segment + end) > width) break;
    end = segment + end;
  }
  return start + end;
}

/** The same for a name such as `migrate[src/a.js]`. Names differ most at their ends, so the cut is in the middle. */
export function fitName(text: string, width: number): string {
  if (stringWidth(text) <= width) return text;
  const itemAt = text.indexOf("[") + 1;
  if (itemAt === 0) return withEndOf(text, fit(text, Math.ceil(width / 2)), width);
  const besideFileName = width - stringWidth(text.slice(Math.max(itemAt, text.lastIndexOf("/") + 1)));
  const startWidth = Math.min(Math.floor(width / 2), Math.max(NARROWEST_START, besideFileName));
  const start = fit(text.slice(0, itemAt) + ELLIPSIS, startWidth);
  return withEndOf(text.slice(itemAt), start, width);
}

/** Fits text to exactly this width. */
export function pad(text: string, width: number, align: "left" | "right" = "left"): string {
  const cut = fit(text, width);
  const space = " ".repeat(Math.max(0, width - stringWidth(cut)));
  return align === "left" ? cut + space : space + cut;
}

// Telling a markdown text's prose from its code.

/** Joined in order, the texts of a document's pieces give the document. `span` is code between backticks in a line. */
export type Piece = { type: "prose" | "span" | "block"; text: string; offset: number };

const OPENING_FENCE = /^[ \t>]*(?:[-*+] |\d+\. )?(`{3,}(?!.*`)|~{3,})/;
const SPAN = /(?<!`)(`{1,3})(?!`)[^\n]{1,2000}?(?<!`)\1(?!`)/g;

function splitSpans(text: string, offset: number): Piece[] {
  const pieces: Piece[] = [];
  let from = 0;
  for (const { 0: span, index } of text.matchAll(SPAN)) {
    pieces.push({ type: "prose", text: text.slice(from, index), offset: offset + from });
    pieces.push({ type: "span", text: span, offset: offset + index });
    from = index + span.length;
  }
  return [...pieces, { type: "prose", text: text.slice(from), offset: offset + from }];
}

function closes(line: string, fence: string): boolean {
  const mark = line.replace(/^[ \t>]*/, "").trimEnd();
  return mark.startsWith(fence) && [...mark].every((character) => character === fence[0]);
}

/** A block has its fences, and lasts to the end if it is never closed. */
export function splitCode(document: string): Piece[] {
  const parts: Piece[][] = [];
  let start = 0;
  let offset = 0;
  let fence: string | undefined;
  function endPiece(end: number): void {
    const text = document.slice(start, end);
    parts.push(fence === undefined ? splitSpans(text, start) : [{ type: "block", text, offset: start }]);
    start = end;
  }
  for (const line of document.split("\n")) {
    const opening = fence === undefined ? OPENING_FENCE.exec(line)?.[1] : undefined;
    if (opening !== undefined) {
      endPiece(offset);
      fence = opening;
    } else if (fence !== undefined && closes(line, fence)) {
      endPiece(offset + line.length);
      fence = undefined;
    }
    offset += line.length + 1;
  }
  endPiece(document.length);
  return parts.flat();
}

/** Whether the piece at `index` is a command that Claude Code would run: a span behind a `!`, or a block opened with one. */
export function isInlineCommand(pieces: readonly Piece[], index: number): boolean {
  const { type, text } = pieces[index]!;
  if (type === "block") return /^\s*```!\s*\n/.test(text);
  return type === "span" && /(^|\s)!$/.test(pieces[index - 1]?.text.slice(-2) ?? "");
}

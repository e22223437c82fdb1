// Finds the scalars of a YAML text without parsing it.
import { Lexer } from "yaml";

/** Where a scalar starts and ends, and whether it is plain: neither quoted nor a block. */
export type ScalarSpan = { start: number; end: number; plain: boolean };

/** The lexer puts this before the text of a plain or block scalar. */
const SCALAR_MARK = "\x1f";
const DOCUMENT_MARK = "\x02";
const FLOW_END_MARK = "\x18";

/** Tokens of the lexer's own, which stand for no text. */
const LEXER_MARKS = [SCALAR_MARK, DOCUMENT_MARK, FLOW_END_MARK];

const QUOTED_SCALAR = /^["']/;
const BLOCK_HEADER = /^[|>]/;

export function* scalarsOf(text: string): Generator<ScalarSpan> {
  let offset = 0;
  let afterBlockHeader = false;
  let afterScalarMark = false;
  for (const token of new Lexer().lex(text)) {
    if (!afterScalarMark && LEXER_MARKS.includes(token)) {
      afterScalarMark = token === SCALAR_MARK;
      continue;
    }
    const start = offset;
    offset += token.length;
    if (afterScalarMark) {
      yield { start, end: offset, plain: !afterBlockHeader };
      afterBlockHeader = false;
      afterScalarMark = false;
    } else if (QUOTED_SCALAR.test(token)) {
      yield { start, end: offset, plain: false };
    } else if (BLOCK_HEADER.test(token)) {
      afterBlockHeader = true;
    }
  }
}

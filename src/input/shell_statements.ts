// Cutting a shell command into its statements. It decides whether a command is shown, never whether it may run.

/** One command of a pipeline. The words keep their quotes. */
export type SimpleCommand = { words: string[]; outputs: string[] };

export type Statement = {
  /** As it was written, without its here-documents. */
  text: string;
  pipeline: SimpleCommand[];
  /** Whether it has a command substitution or a subshell, in which anything may happen. */
  hasInnerCommand: boolean;
};

const WORD = String.raw`(?:'[^']*'|"(?:[^"\\]|\\[^])*"|\\[^]|[^\s;&|<>()'"\\])+`;

const TOKEN = new RegExp(
  [
    String.raw`(?<space>(?:[ \t\r]|\\\n)+|#[^\n]*)`,
    String.raw`(?<redirection>\d?(?:<<<|<<-?|>>|>&|>\||[<>]))[ \t]*(?<target>${WORD})`,
    String.raw`(?<separator>&&|\|\||[;&\n])`,
    String.raw`(?<pipe>\|)`,
    String.raw`(?<word>${WORD})`,
    // A bracket, or a quote that is never closed.
    String.raw`[^]`,
  ].join("|"),
  "y",
);

const LITERAL = /'[^']*'|\\[^]|("(?:[^"\\]|\\[^])*")/g;
const ESCAPED = /\\[^]/g;
const SUBSTITUTION = /\$\(|`/;

const runsCommand = (expanded: string): boolean => SUBSTITUTION.test(expanded.replace(ESCAPED, ""));

/** Quotes only group the parts of a word. */
export const unquote = (word: string): string => word.replace(/["']/g, "");

function emptyStatement(): Statement {
  return { text: "", pipeline: [{ words: [], outputs: [] }], hasInnerCommand: false };
}

/** The here-document that starts at `start`, with its closing line. */
function readHereDocument(script: string, start: number, delimiter: string): string {
  const lines = script.slice(start).split("\n");
  const last = lines.findIndex((line) => line.trim() === unquote(delimiter));
  return (last === -1 ? lines : lines.slice(0, last + 1)).join("\n");
}

export function splitStatements(script: string): Statement[] {
  const statements = [emptyStatement()];
  /** The here-documents that will start on the next line. */
  const awaited: { statement: Statement; delimiter: string }[] = [];

  for (let at = 0; at < script.length;) {
    TOKEN.lastIndex = at;
    const token = TOKEN.exec(script)!;
    at = TOKEN.lastIndex;
    const { space, redirection, target, separator, pipe, word } = token.groups!;
    const statement = statements.at(-1)!;
    if (separator) {
      statements.push(emptyStatement());
      for (const { statement, delimiter } of separator === "\n" ? awaited.splice(0) : []) {
        const document = readHereDocument(script, at, delimiter);
        at += document.length + 1;
        statement.hasInnerCommand ||= !/["'\\]/.test(delimiter) && runsCommand(document);
      }
      continue;
    }

    statement.text += token[0];
    const command = statement.pipeline.at(-1)!;
    statement.hasInnerCommand ||= runsCommand((word ?? target ?? "").replace(LITERAL, "$1"));
    if (word) command.words.push(word);
    else if (pipe) statement.pipeline.push({ words: [], outputs: [] });
    else if (redirection?.includes(">")) command.outputs.push(target!);
    else if (redirection === "<<" || redirection === "<<-") awaited.push({ statement, delimiter: target! });
    else if (!redirection && !space) statement.hasInnerCommand = true;
  }
  return statements.filter(({ text }) => text.trim() !== "");
}

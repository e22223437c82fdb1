// Finding the placeholders of other tools, and telling them from a shell's variables and from sums of money.
import { REST_OF_SUM } from "../foreign.ts";
import { isInlineCommand, type Piece } from "../markdown_code.ts";
import { type Arguments, isCalledOptional, type NewVariable, toVariableName } from "./arguments.ts";
import type { Tool } from "./prompt_file.ts";
import { quotingAfter } from "./shell.ts";

/** A text `isDoubtful` if it was left as it is, but may have been meant as an argument. */
export type Meaning =
  /** Several stand in a row, with spaces between them. */
  | { type: "variables"; variables: NewVariable[] }
  | { type: "text"; text: string; isDoubtful?: true };

/** `index` is where it stands in its piece. */
export type Placeholder = { index: number; written: string; meaning: Meaning };

/** `folder` is the file's, as seen from the project. */
export type Surroundings = { tool: Tool; arguments: Arguments; folder: string; projectName: string };

/** `word` is what stands behind the `$`, without braces. An `example` is code that the tool itself would not run. */
type Candidate = { index: number; written: string; word: string; context: "prose" | "command" | "example" };

const CANDIDATE = /(?<!\\)\$(?:\$|\{([^{}\n]{1,300})\}|(ARGUMENTS\[\d\]|\w+))/g;

const MONEY = new RegExp(`^(?:${REST_OF_SUM.source})`);

/** In a script or a function, `$1` is the shell's. */
const HAS_OWN_ARGUMENTS = /^\s*#!|^\s*function\s|\w ?\(\) *\{/m;

export const OF_THE_ENVIRONMENT = /^(?:PATH|PWD|USER|SHELL|EDITOR|TMPDIR|LANG|TERM|(?:\w+_)?HOME|XDG_\w+)$/;

/** Unless the hint names one, it is left and pointed out. A secret would otherwise be put into the prompt. */
const PROBABLY_OF_THE_ENVIRONMENT = /(?:^|_)(?:TOKEN|SECRET|PASSWORD|API_KEY)$|_ENV$/;

/** The parts of Copilot's `${file}`, as commands, for a text that would otherwise ask for one file several times. */
const PARTS_OF_FILE = new Map(Object.entries({
  fileBasename: `basename -- "$CLAWFORM_VAR_FILE"`,
  fileBasenameNoExtension: `name=$(basename -- "$CLAWFORM_VAR_FILE"); echo "\${name%.*}"`,
  fileDirname: `dirname -- "$CLAWFORM_VAR_FILE"`,
}));

/** What only the other tool knew. The user gives it now. */
const ASKED_FOR = new Map<string, NewVariable>(Object.entries({
  selection: { name: "SELECTION", description: "The text to work on" },
  selectedText: { name: "SELECTION", description: "The text to work on" },
  file: { name: "FILE", description: "The file to work on" },
  fileBasename: { name: "FILE_NAME", description: "The name of the file to work on" },
  fileBasenameNoExtension: { name: "FILE_STEM", description: "The name of the file, without its extension" },
  fileDirname: { name: "FILE_FOLDER", description: "The folder of the file to work on" },
  CLAUDE_SESSION_ID: { name: "SESSION_ID", description: "A name for this session" },
  CLAUDE_EFFORT: { name: "EFFORT", description: "The reasoning effort" },
  CLAUDE_PLUGIN_ROOT: { name: "PLUGIN_ROOT", description: "The plugin's folder" },
  CLAUDE_PLUGIN_DATA: { name: "PLUGIN_DATA", description: "The folder of the plugin's data" },
}));

const MORE_ARGUMENTS: NewVariable = { name: "MORE_ARGUMENTS", default: "" };

const asVariable = (variable: NewVariable): Meaning => ({ type: "variables", variables: [variable] });

const isDigit = (word: string): boolean => /^\d$/.test(word);

function findCandidates(pieces: Piece[], pieceIndex: number): Candidate[] {
  const { type, text } = pieces[pieceIndex]!;
  const ofCode = isInlineCommand(pieces, pieceIndex) ? "command" : "example";
  const context = type === "prose" ? "prose" : ofCode;
  const isScript = type === "block" && HAS_OWN_ARGUMENTS.test(text);

  function isOtherDigit(index: number, written: string): boolean {
    const end = index + written.length;
    if (context === "prose") return MONEY.test(text.slice(end, end + 20));
    const lineStart = text.slice(text.lastIndexOf("\n", index) + 1, index);
    return isScript || (quotingAfter(lineStart) === "single" && /\b(?:[gm]?awk|sed|perl|sh|bash)\b/.test(lineStart));
  }

  return [...text.matchAll(CANDIDATE)]
    .map(({ 0: written, 1: braced, 2: bare, index }): Candidate => ({
      index,
      written,
      word: braced ?? bare ?? "$",
      context,
    }))
    .filter(({ word, index, written }) => !isDigit(word) || !isOtherDigit(index, written));
}

/** Decides for a whole file, since a `$1` in an example is an argument only if the file has such an argument. */
class Interpreter {
  #words: Set<string>;
  /** The words that stand somewhere outside an example. */
  #inEarnest: Set<string>;
  #inProse: Set<string>;
  /** Claude Code counts from `$0`. It once counted from `$1`, as Codex does, and most files still do. */
  #firstDigit: number;
  #numberedInputs: string[] = [];

  constructor(candidates: Candidate[], readonly surroundings: Surroundings) {
    const wordsOf = (some: Candidate[]): Set<string> => new Set(some.map(({ word }) => word));
    this.#words = wordsOf(candidates);
    this.#inEarnest = wordsOf(candidates.filter(({ context }) => context !== "example"));
    this.#inProse = wordsOf(candidates.filter(({ context }) => context === "prose"));
    const countsFromZero = this.#inEarnest.has("0") || this.#inEarnest.has("ARGUMENTS[0]");
    this.#firstDigit = surroundings.tool === "claude" && countsFromZero ? 0 : 1;
  }

  #atPosition(position: number): NewVariable {
    const { positional, areOptional } = this.surroundings.arguments;
    return positional[position] ?? { name: `ARGUMENT_${position + 1}`, default: areOptional ? "" : undefined };
  }

  /** How many of the arguments the file takes one by one. */
  #countPositions(): number {
    const { positional, named } = this.surroundings.arguments;
    const used = [...this.#words].map((word) => {
      if (isDigit(word)) return this.#isArgument(Number(word)) ? Number(word) - this.#firstDigit : -1;
      const index = /^ARGUMENTS\[(\d)\]$/.exec(word)?.[1];
      return index === undefined ? positional.findIndex((variable) => variable === named.get(word)) : Number(index);
    });
    const count = used.reduce((most, position) => Math.max(most, position + 1), 0);
    return count === 0 ? 0 : Math.max(count, positional.length);
  }

  /** Where the arguments also have names or positions, nobody should have to give them twice. */
  #allArguments(fallback: string | undefined, context: Candidate["context"]): Meaning {
    const { hint, named, positional, areOptional } = this.surroundings.arguments;
    const variables = Array.from({ length: this.#countPositions() }, (_, position) => this.#atPosition(position));
    if (variables.length === 0) {
      const isOptional = areOptional || named.size > 0;
      return asVariable({ name: "ARGUMENTS", description: hint, default: fallback ?? (isOptional ? "" : undefined) });
    }
    // A command would get an empty word for the rest.
    const mayHaveMore = positional.length === 0 && context !== "command";
    return { type: "variables", variables: mayHaveMore ? [...variables, MORE_ARGUMENTS] : variables };
  }

  /** A `$5` with no `$4` is a price. */
  #isArgument(digit: number): boolean {
    const position = digit - this.#firstDigit;
    if (position < 0 || this.surroundings.tool === "copilot") return false;
    if (position < this.surroundings.arguments.positional.length) return true;
    if (this.#inEarnest.has(`ARGUMENTS[${position}]`)) return true;
    return this.#inEarnest.has(String(digit)) && (position === 0 || this.#isArgument(digit - 1));
  }

  /** A name in another script than Latin cannot be a variable's, so it becomes the description. */
  #input(written: string, description: string | undefined): Meaning {
    const name = toVariableName(written);
    const fallback = isCalledOptional(description) ? "" : undefined;
    if (name) return asVariable({ name, description: description || undefined, default: fallback });
    if (!this.#numberedInputs.includes(written)) this.#numberedInputs.push(written);
    const number = this.#numberedInputs.indexOf(written) + 1;
    return asVariable({ name: `INPUT_${number}`, description: [written, description].filter(Boolean).join(": ") });
  }

  /** For the words that no shell example would have. */
  #unmistakable(word: string, context: Candidate["context"]): Meaning | undefined {
    const { arguments: { named }, folder, projectName } = this.surroundings;
    const all = /^ARGUMENTS(?::-(.*))?$/.exec(word);
    if (all) return this.#allArguments(all[1], context);
    const indexed = /^ARGUMENTS\[(\d)\]$/.exec(word);
    if (indexed) return asVariable(this.#atPosition(Number(indexed[1])));
    const input = /^input:([^:|]*)(?:[:|](.*))?$/.exec(word);
    if (input) return this.#input(input[1]!, input[2]);
    if (word === "CLAUDE_SKILL_DIR") return { type: "text", text: folder };
    if (word === "CLAUDE_PROJECT_DIR" || word === "workspaceFolder") return { type: "text", text: "." };
    if (word === "workspaceFolderBasename") return { type: "text", text: projectName };
    const variable = named.get(word) ?? (word.startsWith("CLAUDE_") ? ASKED_FOR.get(word) : undefined);
    return variable && asVariable(variable);
  }

  #withCommand(word: string, variable: NewVariable): NewVariable {
    const command = PARTS_OF_FILE.get(word);
    const isAlone = ["file", ...PARTS_OF_FILE.keys()].filter((other) => this.#inProse.has(other)).length < 2;
    return !command || isAlone ? variable : { name: variable.name, command, needs: ASKED_FOR.get("file") };
  }

  meaningOf({ word, written, context }: Candidate): Meaning | undefined {
    const { tool } = this.surroundings;
    const unmistakable = this.#unmistakable(word, context);
    if (unmistakable) return unmistakable;
    if (isDigit(word)) {
      if (tool === "copilot") return undefined;
      if (this.#isArgument(Number(word))) return asVariable(this.#atPosition(Number(word) - this.#firstDigit));
      return context === "example" && word === "1" ? { type: "text", text: written, isDoubtful: true } : undefined;
    }
    const ofEditor = written.startsWith("${") ? ASKED_FOR.get(word) : undefined;
    if (ofEditor) return this.#inProse.has(word) ? asVariable(this.#withCommand(word, ofEditor)) : undefined;
    if (tool !== "codex") return undefined;
    if (word === "$") return context === "prose" ? { type: "text", text: "$" } : undefined;
    const isNamed = /^[A-Z][A-Z0-9_]*$/.test(word) && this.#inProse.has(word) && !OF_THE_ENVIRONMENT.test(word);
    return isNamed && !PROBABLY_OF_THE_ENVIRONMENT.test(word) ? asVariable({ name: word }) : undefined;
  }
}

/** The placeholders of each piece. */
export function findPlaceholders(pieces: Piece[], surroundings: Surroundings): Placeholder[][] {
  const candidates = pieces.map((_, index) => findCandidates(pieces, index));
  // A span that is nothing but `$1` or `${file}` is prose that was set in code type.
  const asProse = candidates.flatMap((ofPiece, index) =>
    ofPiece.map((candidate): Candidate => {
      const isAlone = pieces[index]!.text === `\`${candidate.written}\``;
      const isLikely = surroundings.tool === "copilot" || candidate.word === "1" || candidate.word === "2";
      return isAlone && isLikely ? { ...candidate, context: "prose" } : candidate;
    })
  );
  const interpreter = new Interpreter(asProse, surroundings);
  return candidates.map((ofPiece) =>
    ofPiece.flatMap((candidate) => {
      const meaning = interpreter.meaningOf(candidate);
      return meaning ? [{ index: candidate.index, written: candidate.written, meaning }] : [];
    })
  );
}

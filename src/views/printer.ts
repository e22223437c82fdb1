import type { Diagnostic } from "../input/diagnostics.ts";
import { type Output, stderr, stdout } from "../system/terminal.ts";
import { clip } from "../system/text.ts";
import { indented, jsonLine, sanitize, sanitizeName } from "./terminal/sanitize.ts";
import { type Color, Style } from "./terminal/style.ts";
import { wrap } from "./terminal/wrap.ts";

const MOST_DIAGNOSTICS = 50;
const LONGEST_TEXT = 2000;

/** `file:line:column: message`, with as much of the place as is known. */
export function describeDiagnostic({ file, line, column, message }: Diagnostic): string {
  const place = [sanitizeName(file ?? ""), line, column].filter(Boolean).join(":");
  const text = sanitize(clip(message, LONGEST_TEXT));
  return place ? `${place}: ${text}` : text;
}

function writeWrapped(output: Output, lines: string[]): void {
  output.write(`${wrap(lines, output.columns).join("\n")}\n`);
}

/** Prints what a command has to say outside a run, for people or as JSON. */
export class Printer {
  readonly style: Style;
  #errorStyle: Style;

  constructor(projectRoot: string, readonly json: boolean) {
    this.style = new Style(stdout, projectRoot);
    this.#errorStyle = new Style(stderr, projectRoot);
  }

  /** Prints `data` as a line of JSON, or else the lines that `render` gives for people. */
  report<T extends { type: string }>(data: T, render: (style: Style) => string[]): void {
    if (this.json) stdout.write(jsonLine(data));
    else this.say(render(this.style));
  }

  /** Lines that only people need. */
  say(lines: string[]): void {
    if (!this.json && lines.length > 0) writeWrapped(stdout, lines);
  }

  /** Output that is meant for another program, such as a patch. It is sanitized and painted only for a terminal. */
  pass(data: string | Uint8Array, paint: (line: string, style: Style) => string = (line) => line): void {
    if (!stdout.isTerminal) return stdout.write(data);
    const text = typeof data === "string" ? data : new TextDecoder().decode(data);
    const lines = sanitize(text).split("\n").map((line) => paint(line, this.style));
    stdout.write(lines.join("\n"));
  }

  notices(diagnostics: Diagnostic[]): void {
    if (!this.json) return this.#printDiagnostics("note:", "yellow", diagnostics);
    for (const diagnostic of diagnostics) stdout.write(jsonLine({ type: "notice", level: "warning", ...diagnostic }));
  }

  errors(diagnostics: Diagnostic[], exitCode: number): void {
    if (!this.json) return this.#printDiagnostics("error:", "red", diagnostics);
    const shown = diagnostics.slice(0, MOST_DIAGNOSTICS);
    const message = shown.map(describeDiagnostic).join("\n");
    stdout.write(jsonLine({ type: "error", message, problems: shown, exit_code: exitCode }));
  }

  #printDiagnostics(heading: string, color: Color, diagnostics: Diagnostic[]): void {
    const prefix = this.#errorStyle.paint(color, heading);
    for (const diagnostic of diagnostics.slice(0, MOST_DIAGNOSTICS)) {
      const lines = [`${prefix} ${describeDiagnostic(diagnostic)}`];
      if (diagnostic.fix) lines.push(...indented(clip(diagnostic.fix, LONGEST_TEXT), "  "));
      writeWrapped(stderr, lines);
    }
    const notShown = diagnostics.length - MOST_DIAGNOSTICS;
    if (notShown > 0) stderr.write(`and ${notShown} more\n`);
  }
}

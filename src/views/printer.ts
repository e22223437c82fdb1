import type { Diagnostic } from "../input/diagnostics.ts";
import { stderr, stdout } from "../system/terminal.ts";
import { clip } from "../system/text.ts";
import { jsonLine, sanitize, sanitizeName } from "./terminal/sanitize.ts";
import { Style } from "./terminal/style.ts";

const MOST_PROBLEMS = 50;

export function describeDiagnostic({ file, line, column, message }: Diagnostic): string {
  const place = [file && sanitizeName(file), line, column].filter(Boolean).join(":");
  return `${place && `${place}: `}${sanitize(clip(message, 2000))}`;
}

/** Prints what a command has to say outside a run, for people or as JSON. */
export class Printer {
  readonly style: Style;
  #errorStyle: Style;

  constructor(projectRoot: string, readonly json: boolean) {
    this.style = new Style(stdout, projectRoot);
    this.#errorStyle = new Style(stderr, projectRoot);
  }

  /** One fact: its JSON object, or its lines. */
  report<T extends { type: string }>(data: T, render: (style: Style) => string[]): void {
    if (this.json) stdout.write(jsonLine(data));
    else this.say(render(this.style));
  }

  /** Lines that only people need. */
  say(lines: string[]): void {
    if (!this.json && lines.length > 0) stdout.write(`${lines.join("\n")}\n`);
  }

  /** Output that is meant for another program, such as a patch. Only a terminal gets it made safe. */
  pass(data: string | Uint8Array, paint: (line: string, style: Style) => string = String): void {
    if (!stdout.isTerminal) return stdout.write(data);
    const text = typeof data === "string" ? data : new TextDecoder().decode(data);
    stdout.write(sanitize(text).split("\n").map((line) => paint(line, this.style)).join("\n"));
  }

  notices(diagnostics: Diagnostic[]): void {
    if (!this.json) return this.#problems("note", diagnostics);
    for (const problem of diagnostics) stdout.write(jsonLine({ type: "notice", level: "warning", ...problem }));
  }

  errors(diagnostics: Diagnostic[], exit_code: number): void {
    if (!this.json) return this.#problems("error", diagnostics);
    const shown = diagnostics.slice(0, MOST_PROBLEMS);
    stdout.write(
      jsonLine({ type: "error", message: shown.map(describeDiagnostic).join("\n"), problems: shown, exit_code }),
    );
  }

  #problems(heading: "note" | "error", diagnostics: Diagnostic[]): void {
    const start = this.#errorStyle.paint(heading === "error" ? "red" : "yellow", `${heading}:`);
    for (const problem of diagnostics.slice(0, MOST_PROBLEMS)) {
      stderr.write(
        `${start} ${describeDiagnostic(problem)}\n${problem.fix ? `  ${sanitize(clip(problem.fix, 2000))}\n` : ""}`,
      );
    }
    if (diagnostics.length > MOST_PROBLEMS) stderr.write(`and ${diagnostics.length - MOST_PROBLEMS} more\n`);
  }
}

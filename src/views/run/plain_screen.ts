import type { RunEvent } from "../../core/events.ts";
import { type Output, stdout } from "../../system/terminal.ts";
import type { Style } from "../terminal/style.ts";
import { type Line, renderLine } from "./progress.ts";

/** Where a run's lines go. `label` starts each line when several programs run at once. */
export interface Screen {
  print(output: Output, lines: string[]): void;
  render(line: Line, label: string): string;
  /** Follows the run, to show that it lives. */
  follow(event: RunEvent, label: string): void;
  close(): void;
}

const SILENCE_MS = 30_000;

/** Stable lines with no control codes. With `heartbeat`, a long silence gets a line too. */
export class PlainScreen implements Screen {
  #running = new Set<string>();
  #printedAt = 0;
  #timer: ReturnType<typeof setInterval> | undefined;

  constructor(private style: Style, private heartbeat: boolean) {}

  print(output: Output, lines: string[]): void {
    if (lines.length === 0) return;
    output.write(`${lines.join("\n")}\n`);
    this.#printedAt = performance.now();
  }

  render(line: Line, label: string): string {
    return label + renderLine(line, this.style);
  }

  follow({ type }: RunEvent, label: string): void {
    if (type === "result") this.#running.delete(label);
    if (type !== "attempt" || !this.heartbeat) return;
    this.#running.add(label);
    this.#timer ??= setInterval(() => {
      if (performance.now() - this.#printedAt >= SILENCE_MS) {
        this.print(
          stdout,
          [...this.#running].map((one) => `${one}running`),
        );
      }
    }, 1000);
  }

  close(): void {
    clearInterval(this.#timer);
  }
}

import type { RunEvent } from "../../core/events.ts";
import { cancel, every, type Timer } from "../../system/process/timers.ts";
import { type Output, stdout } from "../../system/terminal.ts";
import type { Style } from "../terminal/style.ts";
import { describeItems, describeJudging } from "./items.ts";
import { type Line, renderLine } from "./line.ts";
import type { Screen } from "./screen.ts";

const LONGEST_SILENCE_MS = 30_000;
const SILENCE_POLL_MS = 1000;
const COUNT_EVERY_MS = 5000;

/** Stable lines with no control codes. With `heartbeat`, a long silence gets a line too. */
export class PlainScreen implements Screen {
  readonly showsPaths = true;
  /** What each job that has begun is doing, by its label. */
  #states = new Map<string, "running" | "waiting">();
  #printedAt = 0;
  #countedAt = performance.now();
  #timer: Timer | undefined;

  constructor(private style: Style, private options: { heartbeat: boolean }) {}

  print(output: Output, lines: string[]): void {
    if (lines.length === 0) return;
    output.write(`${lines.join("\n")}\n`);
    this.#printedAt = performance.now();
  }

  render(line: Line, label: string): string[] {
    return [label + renderLine(line, this.style)];
  }

  follow(event: RunEvent, label: string): void {
    const { type } = event;
    if (type === "items" && event.done > 0 && event.done < event.total) {
      this.#printCount(`items: ${describeItems(event)}`);
    }
    if (type === "judging" && event.done < event.total) this.#printCount(describeJudging(event));
    if (type === "result" || type === "computed") this.#states.delete(label);
    if (
      (type === "attempt" || type === "wait" || type === "copy" || type === "computing") && this.options.heartbeat
    ) {
      this.#states.set(label, type === "wait" ? "waiting" : "running");
      this.#timer ??= every(SILENCE_POLL_MS, () => this.#printHeartbeatIfSilent());
    }
  }

  close(): void {
    cancel(this.#timer);
  }

  /** A count is for a long run, and would else come between every two lines. */
  #printCount(line: string): void {
    if (!this.options.heartbeat || performance.now() - this.#countedAt < COUNT_EVERY_MS) return;
    this.#countedAt = performance.now();
    this.print(stdout, [line]);
  }

  #printHeartbeatIfSilent(): void {
    if (performance.now() - this.#printedAt < LONGEST_SILENCE_MS) return;
    const lines = [...this.#states].map(([label, state]) => label + state);
    this.print(stdout, lines);
  }
}

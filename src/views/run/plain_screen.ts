import type { RunEvent } from "../../core/events.ts";
import { type Output, stdout } from "../../system/terminal.ts";
import type { Style } from "../terminal/style.ts";
import { describeItems } from "./items.ts";
import { type Line, renderLine } from "./line.ts";
import type { Screen } from "./screen.ts";

const LONGEST_SILENCE_MS = 30_000;
const SILENCE_POLL_MS = 1000;

/** Stable lines with no control codes. With `heartbeat`, a long silence gets a line too. */
export class PlainScreen implements Screen {
  readonly showsPaths = true;
  /** What each job that has begun is doing, by its label. */
  #states = new Map<string, "running" | "waiting">();
  #printedAt = 0;
  #timer: ReturnType<typeof setInterval> | undefined;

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
    const showsItems = type === "items" && this.options.heartbeat && event.done > 0 && event.total > 1;
    if (showsItems) this.print(stdout, [`items: ${describeItems(event)}`]);
    if (type === "result") this.#states.delete(label);
    if ((type === "attempt" || type === "wait" || type === "copy" || type === "computing") && this.options.heartbeat) {
      this.#states.set(label, type === "wait" ? "waiting" : "running");
      this.#timer ??= setInterval(() => this.#printHeartbeatIfSilent(), SILENCE_POLL_MS);
    }
  }

  close(): void {
    clearInterval(this.#timer);
  }

  #printHeartbeatIfSilent(): void {
    if (performance.now() - this.#printedAt < LONGEST_SILENCE_MS) return;
    const lines = [...this.#states].map(([label, state]) => label + state);
    this.print(stdout, lines);
  }
}

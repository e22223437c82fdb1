import type { RunEvent } from "../../core/events.ts";
import { type Item, OpenItems } from "../../core/item.ts";
import { formatDuration } from "../../input/duration.ts";
import { type Output, stdout, terminalSize } from "../../system/terminal.ts";
import { fit, widthOf } from "../terminal/fit.ts";
import type { Style } from "../terminal/style.ts";
import type { Screen } from "./plain_screen.ts";
import { ACTIVITIES, activityOf, type Line, renderLine } from "./progress.ts";

const SPINNER = [..."⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏"];
const FRAME_MS = 100;
const ERASE_BELOW = "\r\x1b[J";

/** Below this, a line's notes give way to its text. */
const LEAST_TEXT = 24;

type Activity = { rank: number; text: string; since: number };

type Run = { since: number; active: OpenItems<Activity> };

/**
 * Lines that fit the terminal, and a status line below them for each program that runs. The cursor rests at the start
 * of the status lines, so that erasing them works however a resize has wrapped them. It is never hidden, and no mode
 * is set: there is nothing to restore, even after SIGKILL.
 */
export class RichScreen implements Screen {
  #runs = new Map<string, Run>();
  #timer: ReturnType<typeof setInterval> | undefined;
  #drawn = false;

  constructor(private style: Style) {}

  print(output: Output, lines: string[]): void {
    if (lines.length === 0) return;
    this.#erase();
    output.write(`${lines.join("\n")}\n`);
    this.#draw();
  }

  render(line: Line, label: string): string {
    // Without hyperlinks, a link would be a path that fills the line.
    const link = this.style.hasLinks ? line.link : undefined;
    const room = terminalSize().columns - 1 - widthOf(label);
    const extras = [...line.notes ?? [], ...(link ? [link.label] : [])].reduce((sum, part) => sum + part.length + 3, 0);
    const cramped = room - extras < Math.min(LEAST_TEXT, widthOf(line.text));
    const fitted = cramped
      ? { text: fit(line.text, room), color: line.color }
      : { ...line, link, text: fit(line.text, room - extras) };
    return this.style.paint("cyan", label) + renderLine(line.whole ? { ...line, link } : fitted, this.style);
  }

  follow(event: RunEvent, label: string): void {
    const run = this.#runs.get(label);
    const begin = (item: Item): void => {
      const [rank, since] = [ACTIVITIES.indexOf(item.kind), run?.active.get(item.id)?.since ?? performance.now()];
      if (rank !== -1) run?.active.set(item.id, { rank, text: activityOf(item), since });
    };
    switch (event.type) {
      case "attempt":
        this.#runs.set(label, { since: run?.since ?? performance.now(), active: new OpenItems() });
        this.#timer ??= setInterval(() => this.#draw(), FRAME_MS);
        return;
      case "item_started":
        return begin(event.item);
      case "item_completed":
        return void run?.active.delete(event.item.id);
      case "check_started":
        run?.active.clear();
        return begin({ id: "check", kind: "command", text: `check ${event.command}` });
      case "check":
        return run?.active.clear();
      case "result":
        return void this.#runs.delete(label);
    }
  }

  close(): void {
    clearInterval(this.#timer);
    this.#runs.clear();
    this.#erase();
  }

  #statusLine(label: string, run: Run, columns: number): string {
    const now = performance.now();
    const [first] = [...run.active.values()].sort((a, b) => a.rank - b.rank);
    const time = ` | ${formatDuration(Math.floor((now - (first ?? run).since) / 1000) * 1000)}`;
    const text = fit(`${label}running${first ? `: ${first.text}` : ""}`, columns - 4 - time.length);
    const spinner = SPINNER[Math.floor(now / FRAME_MS) % SPINNER.length]!;
    return text && ` ${this.style.paint("cyan", spinner)} ${text}${this.style.paint("dim", time)}`;
  }

  #erase(): void {
    if (this.#drawn) stdout.write(ERASE_BELOW);
    this.#drawn = false;
  }

  #draw(): void {
    const { columns, rows } = terminalSize();
    const lines = [...this.#runs].slice(0, Math.max(1, rows - 2)).map(([label, run]) =>
      this.#statusLine(label, run, columns)
    );
    if (lines.length === 0) return this.#erase();
    stdout.write(`${ERASE_BELOW}${lines.join("\n")}${lines.length > 1 ? `\x1b[${lines.length - 1}A` : ""}\r`);
    this.#drawn = true;
  }
}

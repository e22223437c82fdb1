import type { ItemsEvent, RunEvent } from "../../core/events.ts";
import { isOutage } from "../../core/provider_error.ts";
import { formatDuration } from "../../input/duration.ts";
import { cancel, every, type Timer } from "../../system/process/timers.ts";
import { type Output, stdout, terminalSize } from "../../system/terminal.ts";
import { describeUsageBriefly } from "../format.ts";
import { fit, widthOf } from "../terminal/fit.ts";
import { sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";
import { wrap } from "../terminal/wrap.ts";
import { nameStage } from "./checks.ts";
import { barOf, describeItems, describeJudging } from "./items.ts";
import { JobActivity } from "./job_activity.ts";
import { type Line, renderLine, SEPARATOR } from "./line.ts";
import type { Screen } from "./screen.ts";

const SPINNER = [..."⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏"];
const COPY_STAGES = { copying: "copy the project", waiting_to_land: "land the changes" };

const FRAME_MS = 100;
const ERASE_BELOW = "\r\x1b[J";

/** The spinner, with a space on either side. */
const SPINNER_WIDTH = 3;

/** The last column stays empty, since some terminals wrap a line that fills it. */
const SPARE_COLUMNS = 1;

/** The rows of the terminal that the status lines leave free. */
const SPARE_ROWS = 2;

/** A line's notes and link are dropped if they would cut its text to less than this. */
const LEAST_TEXT_WIDTH = 24;

function cursorUp(rows: number): string {
  return rows > 0 ? `\x1b[${rows}A` : "";
}

function widthOfExtras({ notes = [], link }: Line): number {
  const extras = link ? [...notes, link.label] : notes;
  return extras.reduce((sum, extra) => sum + SEPARATOR.length + extra.length, 0);
}

function fitLine(line: Line, width: number): Line {
  if (line.whole) return line;
  const widthForText = width - widthOfExtras(line);
  const hasRoomForExtras = widthForText >= Math.min(LEAST_TEXT_WIDTH, widthOf(line.text));
  if (hasRoomForExtras) return { ...line, text: fit(line.text, widthForText) };
  return { text: fit(line.text, width), color: line.color };
}

function formatWholeSeconds(ms: number): string {
  return formatDuration(Math.floor(ms / 1000) * 1000);
}

function describeStatus(job: JobActivity, now: number): { status: string; time: string } {
  if (job.wait) {
    const left = formatWholeSeconds(Math.max(0, job.wait.until * 1000 - Date.now()));
    const what = isOutage(job.wait.cause) ? "outage" : "usage limit";
    return { status: `waiting for ${sanitizeName(job.wait.provider)}'s ${what} to end`, time: `${left} left` };
  }
  const activity = job.findForemost();
  const time = formatWholeSeconds(now - (activity?.startedAt ?? job.startedAt));
  return { status: activity ? `running: ${activity.text}` : "running", time };
}

/**
 * Lines that fit the terminal, and a status line below them for each job that runs. The cursor rests at the start
 * of the status lines, so that erasing them works however a resize has wrapped them. It is never hidden, and no mode
 * is set: there is nothing to restore, even after SIGKILL.
 */
export class RichScreen implements Screen {
  readonly showsPaths = false;
  #jobsByLabel = new Map<string, JobActivity>();
  #timer: Timer | undefined;
  #items: { event: ItemsEvent; at: number } | undefined;
  #isStatusDrawn = false;

  constructor(private style: Style) {}

  print(output: Output, lines: string[]): void {
    if (lines.length === 0) return;
    this.#eraseStatus();
    output.write(`${lines.join("\n")}\n`);
    this.#drawStatus();
  }

  render(line: Line, label: string): string[] {
    // Without hyperlinks, a link would be a path that fills the line.
    const link = this.style.hasLinks ? line.link : undefined;
    const width = terminalSize().columns - SPARE_COLUMNS - widthOf(label);
    const fitted = fitLine({ ...line, link }, width);
    const text = renderLine(fitted, this.style);
    return (line.whole ? wrap([text], width) : [text]).map((row) => this.style.paint("cyan", label) + row);
  }

  follow(event: RunEvent, label: string): void {
    const job = this.#jobsByLabel.get(label);
    switch (event.type) {
      case "attempt":
        this.#begin(label);
        break;
      case "wait":
        this.#begin(label).wait = event;
        break;
      case "copy":
        this.#begin(label).start({ id: "copy", kind: "command", text: COPY_STAGES[event.stage] });
        break;
      case "measuring":
        this.#begin(label).start({
          id: "metric",
          kind: "command",
          text: `measure ${event.sample}/${event.of} ${event.command}`,
        });
        break;
      case "computing":
        this.#begin(label).start({ id: "values", kind: "command", text: `work out ${event.variables.join(", ")}` });
        break;
      case "judging":
        if (event.done < event.total) {
          this.#begin("").start({ id: "judging", kind: "command", text: describeJudging(event) });
        } else this.#jobsByLabel.delete("");
        if (event.done === event.total) this.#eraseStatus();
        break;
      case "items":
        this.#items = { event, at: performance.now() };
        break;
      case "usage":
        if (job) job.spent = event;
        break;
      case "item_started":
        job?.start(event.item);
        break;
      case "item_completed":
        job?.end(event.item);
        break;
      case "check_started":
        this.#begin(label).start({ id: "check", kind: "command", text: `${nameStage(event)} ${event.command}` });
        break;
      case "check":
        job?.endAll();
        break;
      case "computed":
      case "result":
        this.#jobsByLabel.delete(label);
        break;
    }
  }

  close(): void {
    cancel(this.#timer);
    this.#jobsByLabel.clear();
    this.#items = undefined;
    this.#eraseStatus();
  }

  /** Gives the job a status line if it has none, with nothing in progress. */
  #begin(label: string): JobActivity {
    const job = this.#jobsByLabel.get(label) ?? new JobActivity();
    job.endAll();
    this.#jobsByLabel.set(label, job);
    this.#timer ??= every(FRAME_MS, () => this.#drawStatus());
    return job;
  }

  #statusLine(label: string, job: JobActivity, columns: number): string {
    const now = performance.now();
    const { status, time } = describeStatus(job, now);
    const width = columns - SPINNER_WIDTH - SPARE_COLUMNS;
    const usage = job.spent && describeUsageBriefly(job.spent);
    const spent = usage ? SEPARATOR + usage : "";
    const hasRoomForSpent = width - time.length - SEPARATOR.length - spent.length >= LEAST_TEXT_WIDTH;
    const figures = (hasRoomForSpent ? spent : "") + SEPARATOR + time;
    const text = fit(label + status, width - figures.length);
    if (!text) return "";
    const spinner = SPINNER[Math.floor(now / FRAME_MS) % SPINNER.length]!;
    return ` ${this.style.paint("cyan", spinner)} ${text}${this.style.paint("dim", figures)}`;
  }

  /** It is there only while a job runs, so that it is gone before the closing table. */
  #barLines(columns: number): string[] {
    if (!this.#items || this.#items.event.total < 2 || this.#jobsByLabel.size === 0) return [];
    const { event, at } = this.#items;
    return [fit(` ${barOf(event)} ${describeItems(event, performance.now() - at)}`, columns - SPARE_COLUMNS)];
  }

  #eraseStatus(): void {
    if (this.#isStatusDrawn) stdout.write(ERASE_BELOW);
    this.#isStatusDrawn = false;
  }

  #drawStatus(): void {
    const { columns, rows } = terminalSize();
    const bar = this.#barLines(columns);
    const mostLines = Math.max(1, rows - SPARE_ROWS - bar.length);
    const shownJobs = [...this.#jobsByLabel].slice(0, mostLines);
    const lines = shownJobs.map(([label, job]) => this.#statusLine(label, job, columns)).concat(bar);
    if (lines.length === 0) return this.#eraseStatus();
    const backToStart = `${cursorUp(lines.length - 1)}\r`;
    stdout.write(ERASE_BELOW + lines.join("\n") + backToStart);
    this.#isStatusDrawn = true;
  }
}

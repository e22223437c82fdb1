// A run as people see it: which lines each event becomes, and which stream they go to.
import { dirname } from "node:path";
import { isChecked, isOutcome, type OutcomeEvent, type RunEvent } from "../../core/events.ts";
import { type Output, stderr, stdout } from "../../system/terminal.ts";
import { roundsLines } from "../rounds.ts";
import { sanitize, sanitizeName } from "../terminal/sanitize.ts";
import { Style } from "../terminal/style.ts";
import { roughWidthOf, wrap } from "../terminal/wrap.ts";
import { checkedLines } from "./checks.ts";
import { launchLines, promptLines } from "./dry_run.ts";
import { endingParagraphs, itemLine, noSessionLine } from "./ending.ts";
import { makeLabels } from "./labels.ts";
import type { Line } from "./line.ts";
import { PlainScreen } from "./plain_screen.ts";
import { previewLines } from "./preview.ts";
import { progressLines } from "./progress.ts";
import type { Screen } from "./screen.ts";

export type Progress = "rich" | "plain" | "off";

export type HumanViewOptions = {
  projectRoot: string;
  progress?: Progress;
  verbose?: boolean;
  /** Whether the preview is needed even with progress off: before a question, and in a dry run. */
  needsPreview?: boolean;
  /** The jobs that may run at the same time, whose lines then need labels. */
  parallelJobIds?: string[];
  /** Whether several jobs run one after the other, each of which then needs a heading. */
  isSequential?: boolean;
  /** The jobs, if they are a batch of items. Each item then gets only one line, unless the view is verbose. */
  briefJobIds?: string[];
};

/** Of more jobs, those without a session are only counted. */
const MOST_LISTED_WITHOUT_SESSION = 50;

async function openScreen(progress: Progress, style: Style): Promise<Screen> {
  const isRich = progress === "rich" && stdout.isCapable;
  if (!isRich) return new PlainScreen(style, { heartbeat: progress !== "off" });
  // The rich screen measures text, and the library for that takes a while to load.
  const { RichScreen } = await import("./rich_screen.ts");
  return new RichScreen(style);
}

/** A session's lines begin with its first turn or what delays it, or with its outcome if it had no turn. */
function canOpenSession(event: RunEvent): boolean {
  if (event.type === "result") return isOutcome(event) || isChecked(event);
  return event.type === "attempt" || event.type === "wait" || event.type === "fallback" || event.type === "copy" ||
    event.type === "round_started" || event.type === "check_started";
}

/** The folder of the session, if the event shows it. */
function folderOf(event: RunEvent, [first]: Line[]): string | undefined {
  if (event.type === "attempt") return event.display?.folder;
  return first?.link && dirname(dirname(first.link.file));
}

export class HumanView {
  #labels: Map<string, string>;
  #briefJobIds: Set<string>;
  /** Each item is likely to get the same ones. */
  #warningsOfItems = new Set<string>();
  #isQuiet: boolean;
  #isVerbose: boolean;
  #isOnlyChecks = false;
  #jobOfLastHeading: string | undefined;
  /** The running jobs whose session's folder has been named. */
  #jobsWithFolder = new Set<string>();
  /** By job, the output of a failed check. It waits, since an ending that follows at once shows more of it. */
  #checkOutputs = new Map<string, Line[]>();
  /** By job, the agent's last message that was shown. Its ending need not say that again. */
  #lastMessages = new Map<string, string>();

  static async open(options: HumanViewOptions): Promise<HumanView> {
    const { projectRoot, progress = "rich" } = options;
    const plain = progress === "plain";
    const style = new Style(stdout, projectRoot, { plain });
    const errorStyle = new Style(stderr, projectRoot, { plain });
    const screen = await openScreen(progress, style);
    return new HumanView(options, screen, style, errorStyle);
  }

  private constructor(
    private options: HumanViewOptions,
    private screen: Screen,
    private style: Style,
    private errorStyle: Style,
  ) {
    this.#briefJobIds = new Set(options.verbose ? [] : options.briefJobIds);
    // A status line has to say whose it is.
    this.#labels = makeLabels(this.#briefJobIds.size > 0 ? [...this.#briefJobIds] : options.parallelJobIds ?? []);
    this.#isQuiet = options.progress === "off";
    this.#isVerbose = options.verbose ?? false;
  }

  show(event: RunEvent): void {
    const jobId = event.job ?? event.program_id;
    const label = this.#labels.get(jobId) ?? "";
    this.screen.follow(event, label);
    const isBrief = event.job !== undefined && this.#briefJobIds.has(jobId);
    if (isBrief && event.type !== "preview" && event.type !== "dry_run") return this.#showOfItem(event, jobId, label);
    if (this.options.isSequential && canOpenSession(event)) this.#showHeadingOnce(jobId, label);
    this.#showCheckOutput(event, jobId, label);

    switch (event.type) {
      case "preview":
        this.#isOnlyChecks = event.display?.isOnlyChecks ?? false;
        if (this.#isQuiet && !this.options.needsPreview) return;
        return this.#print(stdout, previewLines(jobId, event, this.style));
      case "dry_run":
        // Not wrapped, so that it can be copied.
        this.screen.print(stdout, launchLines(event.command, this.#isVerbose, this.style));
        return this.#print(stdout, promptLines(event.prompt, this.style));
      case "notice":
        if (event.level === "warning") return this.#showWarning(event.message, label);
        return this.#showProgress(event, jobId, label);
      case "result":
        this.#jobsWithFolder.delete(jobId);
        if (isOutcome(event)) return this.#showOutcome(event, jobId, label);
        if (isChecked(event)) return this.#print(stdout, checkedLines(event, !this.#isVerbose, this.style), label);
        return this.#print(stdout, [noSessionLine(jobId, event, this.style)]);
      default:
        return this.#showProgress(event, jobId, label);
    }
  }

  close(): void {
    this.screen.close();
  }

  #showOfItem(event: RunEvent, jobId: string, label: string): void {
    if (event.type === "escalation" || event.type === "wait" || event.type === "fallback" || event.type === "queued") {
      return this.#showProgress(event, jobId, label);
    }
    if (event.type === "notice" && event.level === "warning" && !this.#warningsOfItems.has(event.message)) {
      this.#warningsOfItems.add(event.message);
      return this.#showWarning(event.message, label);
    }
    if (event.type !== "result" || isChecked(event)) return;
    if (isOutcome(event)) return this.#printProgress([itemLine(jobId, event)], "");
    const isListed = event.result === "dry_run" || this.#briefJobIds.size <= MOST_LISTED_WITHOUT_SESSION;
    if (isListed) this.#print(stdout, [noSessionLine(jobId, event, this.style)]);
  }

  #showHeadingOnce(jobId: string, label: string): void {
    if (jobId === this.#jobOfLastHeading) return;
    const heading = this.style.paint("bold", `── ${sanitizeName(jobId)}`);
    const isFirst = this.#jobOfLastHeading === undefined;
    this.#print(stdout, isFirst ? [heading] : ["", heading], label);
    this.#jobOfLastHeading = jobId;
  }

  #showWarning(message: string, label: string): void {
    const line = this.errorStyle.paint("yellow", `warning: ${sanitize(message)}`);
    this.#print(stderr, [line], label);
  }

  #showProgress(event: RunEvent, jobId: string, label: string): void {
    // The user must learn that the agent has left the sandbox, even with progress off.
    if (this.#isQuiet && event.type !== "escalation") return;
    if (event.type === "item_completed" && event.item.kind === "text") this.#lastMessages.set(jobId, event.item.text);
    const lines = progressLines(event, { verbose: this.#isVerbose, isOnlyChecks: this.#isOnlyChecks });
    const checkOutput = event.type === "check" && !this.#isVerbose ? lines.splice(1) : undefined;
    // The end of `cf check` shows the output of each failure.
    if (checkOutput && !this.#isOnlyChecks) this.#checkOutputs.set(jobId, checkOutput);
    const folder = folderOf(event, lines);
    if (folder && this.screen.showsPaths && !this.#jobsWithFolder.has(jobId)) {
      this.#jobsWithFolder.add(jobId);
      lines.splice(event.type === "attempt" ? 1 : 0, 0, {
        text: `   files: ${this.style.path(folder)}/`,
        color: "dim",
      });
    }
    this.#printProgress(lines, label);
  }

  #showCheckOutput(next: RunEvent, jobId: string, label: string): void {
    const lines = this.#checkOutputs.get(jobId);
    this.#checkOutputs.delete(jobId);
    const isInEnding = next.type === "result" && isOutcome(next) && next.display?.failedCommand;
    if (lines && !isInEnding) this.#printProgress(lines, label);
  }

  #showOutcome(event: OutcomeEvent, jobId: string, label: string): void {
    const { isSequential = false, parallelJobIds = [] } = this.options;
    const isOneOfSeveral = isSequential || parallelJobIds.length > 0;
    const usual = isOneOfSeveral ? "brief" : "usual";
    const detail = this.#isVerbose ? "full" : usual;
    if (event.rounds && !this.#isQuiet) this.#print(stdout, roundsLines(event.rounds, event.folder, this.style), label);

    const columns = stdout.columns - roughWidthOf(label);
    const { style, errorStyle } = this;
    const lastMessage = this.#lastMessages.get(jobId);
    this.#lastMessages.delete(jobId);
    const options = { detail, isOneOfSeveral, columns, style, errorStyle, lastMessage } as const;
    let hasLinesAbove = !this.#isQuiet && (event.attempts > 0 || event.checks.length > 0);
    for (const { lines, isError } of endingParagraphs(event, options)) {
      if (hasLinesAbove && detail !== "brief") this.#print(stdout, [""], label);
      this.#print(isError ? stderr : stdout, lines, label);
      hasLinesAbove = true;
    }
  }

  #printProgress(lines: Line[], label: string): void {
    this.screen.print(stdout, lines.flatMap((line) => this.screen.render(line, label)));
  }

  #print(output: Output, lines: string[], label = ""): void {
    const prefix = (output === stderr ? this.errorStyle : this.style).paint("cyan", label);
    const wrapped = wrap(lines, output.columns - roughWidthOf(label));
    this.screen.print(output, wrapped.map((line) => prefix + line));
  }
}

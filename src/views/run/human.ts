// A run as people see it: which lines each event becomes, and which stream they go to.
import { isOutcome, type OutcomeEvent, type RunEvent } from "../../core/events.ts";
import { stderr, stdout } from "../../system/terminal.ts";
import { shellLine } from "../../system/text.ts";
import { roundsLines } from "../rounds.ts";
import { sanitize, sanitizeName } from "../terminal/sanitize.ts";
import { Style } from "../terminal/style.ts";
import { makeLabels } from "./labels.ts";
import { PlainScreen } from "./plain_screen.ts";
import { previewLines } from "./preview.ts";
import { progressLines } from "./progress.ts";
import type { Screen } from "./screen.ts";
import { failureLines, noSessionLine, successLines, totalLines } from "./summary.ts";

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
};

async function openScreen(progress: Progress, style: Style): Promise<Screen> {
  const isRich = progress === "rich" && stdout.isCapable;
  if (!isRich) return new PlainScreen(style, { heartbeat: progress !== "off" });
  // The rich screen measures text, and the library for that takes a while to load.
  const { RichScreen } = await import("./rich_screen.ts");
  return new RichScreen(style);
}

function dryRunLines({ command, prompt }: { command: string[]; prompt: string }, style: Style): string[] {
  return [
    style.paint("bold", "Launch:"),
    sanitize(shellLine(command)),
    "",
    style.paint("bold", "Prompt:"),
    sanitize(prompt),
  ];
}

/** A session's lines begin with its first turn or what delays it, or with its outcome if it had no turn. */
function canOpenSession(event: RunEvent): boolean {
  if (event.type === "result") return isOutcome(event);
  return event.type === "attempt" || event.type === "wait" || event.type === "fallback" || event.type === "copy" ||
    event.type === "round_started";
}

export class HumanView {
  #labels: Map<string, string>;
  #isQuiet: boolean;
  #isVerbose: boolean;
  #jobOfLastHeading: string | undefined;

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
    this.#labels = makeLabels(options.parallelJobIds ?? []);
    this.#isQuiet = options.progress === "off";
    this.#isVerbose = options.verbose ?? false;
  }

  show(event: RunEvent): void {
    const jobId = event.job ?? event.program_id;
    const label = this.#labels.get(jobId) ?? "";
    this.screen.follow(event, label);
    if (this.options.isSequential && canOpenSession(event)) this.#showHeadingOnce(jobId, label);

    switch (event.type) {
      case "preview":
        if (this.#isQuiet && !this.options.needsPreview) return;
        return this.screen.print(stdout, previewLines(jobId, event, this.style));
      case "dry_run":
        return this.screen.print(stdout, dryRunLines(event, this.style));
      case "notice":
        if (event.level === "warning") return this.#showWarning(event.message, label);
        return this.#showProgress(event, label);
      case "result":
        if (isOutcome(event)) return this.#showOutcome(event, label);
        return this.screen.print(stdout, [noSessionLine(jobId, event, this.style)]);
      default:
        return this.#showProgress(event, label);
    }
  }

  close(): void {
    this.screen.close();
  }

  #showHeadingOnce(jobId: string, label: string): void {
    if (jobId === this.#jobOfLastHeading) return;
    const heading = this.style.paint("bold", `── ${sanitizeName(jobId)}`);
    const isFirst = this.#jobOfLastHeading === undefined;
    this.#print(isFirst ? [heading] : ["", heading], label);
    this.#jobOfLastHeading = jobId;
  }

  #showWarning(message: string, label: string): void {
    const line = this.errorStyle.paint("yellow", `warning: ${sanitize(message)}`);
    this.#printToStderr([line], label);
  }

  #showProgress(event: RunEvent, label: string): void {
    // The user must learn that the agent has left the sandbox, even with progress off.
    if (this.#isQuiet && event.type !== "escalation") return;
    const lines = progressLines(event, this.#isVerbose).map((line) => this.screen.render(line, label));
    this.screen.print(stdout, lines);
  }

  #showOutcome(event: OutcomeEvent, label: string): void {
    // With progress on, the summary has been shown already, as the agent's last message.
    const withSummary = this.#isQuiet;
    if (event.rounds && !this.#isQuiet) this.#print(roundsLines(event.rounds, event.folder, this.style), label);
    if (event.status === "success") this.#print(successLines(event, this.style, { withSummary }), label);
    else this.#printToStderr(failureLines(event, this.errorStyle), label);
    this.#print(totalLines(event, this.style, { verbose: this.#isVerbose }), label);
  }

  #print(lines: string[], label: string): void {
    const prefix = this.style.paint("cyan", label);
    this.screen.print(stdout, lines.map((line) => prefix + line));
  }

  #printToStderr(lines: string[], label: string): void {
    const prefix = this.errorStyle.paint("cyan", label);
    this.screen.print(stderr, lines.map((line) => prefix + line));
  }
}

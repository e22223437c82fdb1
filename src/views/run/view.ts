import type { Emit, RunEvent } from "../../core/events.ts";
import { stderr, stdout } from "../../system/terminal.ts";
import { clip, shellLine } from "../../system/text.ts";
import { jsonLine, sanitize, sanitizeName } from "../terminal/sanitize.ts";
import { Style } from "../terminal/style.ts";
import { PlainScreen, type Screen } from "./plain_screen.ts";
import { previewLines } from "./preview.ts";
import { progressLines } from "./progress.ts";
import { failureLines, noSessionLine, successLines, totalLines } from "./summary.ts";

export type Progress = "rich" | "plain" | "off";

export type RunViewOptions = {
  projectRoot: string;
  json?: boolean;
  progress?: Progress;
  verbose?: boolean;
  /** Whether the preview is needed even with progress off: before a question, and in a dry run. */
  needsPreview?: boolean;
  /** The programs that may run at the same time, whose lines then need labels. */
  together?: string[];
  /** Whether several programs run one after the other, each of which then needs a heading. */
  inTurn?: boolean;
};

export type RunView = { emit: Emit } & Disposable;

function jsonView({ verbose }: RunViewOptions): RunView {
  return {
    emit(event) {
      if (!verbose && event.type === "notice" && event.level === "detail") return;
      const brief = !verbose && "item" in event ? { ...event, item: { ...event.item, output: undefined } } : event;
      stdout.write(jsonLine(brief));
    },
    [Symbol.dispose]() {},
  };
}

function labeller(ids: string[]): (id: string) => string {
  const name = (id: string): string => `[${clip(sanitizeName(id), 16)}]`;
  const width = Math.max(0, ...ids.map((id) => name(id).length));
  const labels = new Map(ids.map((id) => [id, `${name(id).padEnd(width)} `]));
  // Cut short, two long ids may look the same.
  const distinct = new Set(labels.values()).size === ids.length;
  return (id) => !labels.has(id) ? "" : distinct ? labels.get(id)! : `[${sanitizeName(id)}] `;
}

async function humanView(options: RunViewOptions): Promise<RunView> {
  const { projectRoot, verbose = false, progress } = options;
  const silent = progress === "off";
  const [style, errorStyle] = [stdout, stderr].map((output) =>
    new Style(output, projectRoot, progress === "plain")
  ) as [
    Style,
    Style,
  ];
  const isRich = stdout.isCapable && (progress ?? "rich") === "rich";
  const screen: Screen = isRich
    ? new (await import("./rich_screen.ts")).RichScreen(style)
    : new PlainScreen(style, !silent);
  const labelOf = labeller(options.together ?? []);
  let current: string | undefined;

  function emit(event: RunEvent): void {
    const { program_id: id } = event;
    const label = labelOf(id);
    const print = (lines: string[], output = stdout): void =>
      screen.print(output, lines.map((line) => (output === stdout ? style : errorStyle).paint("cyan", label) + line));
    screen.follow(event, label);
    if (options.inTurn && id !== current && (event.type === "attempt" || "session_id" in event)) {
      print([...(current === undefined ? [] : [""]), style.paint("bold", `── ${sanitizeName(id)}`)]);
      current = id;
    }

    if (event.type === "preview") {
      if (!silent || options.needsPreview) screen.print(stdout, previewLines(id, event, style));
    } else if (event.type === "dry_run") {
      const heading = (text: string): string => style.paint("bold", text);
      screen.print(stdout, [
        heading("Launch:"),
        sanitize(shellLine(event.command)),
        "",
        heading("Prompt:"),
        sanitize(event.prompt),
      ]);
    } else if (event.type === "notice" && event.level === "warning") {
      print([errorStyle.paint("yellow", `warning: ${sanitize(event.message)}`)], stderr);
    } else if (event.type !== "result") {
      // Going on unconfined is worth a line even when nothing else is.
      const lines = silent && event.type !== "escalation" ? [] : progressLines(event, verbose);
      screen.print(stdout, lines.map((line) => screen.render(line, label)));
    } else if ("session_id" in event) {
      if (event.status === "success") print(successLines(event, style, silent));
      else print(failureLines(event, errorStyle), stderr);
      print(totalLines(event, style, verbose));
    } else screen.print(stdout, [noSessionLine(id, event, style)]);
  }
  return { emit, [Symbol.dispose]: () => screen.close() };
}

export async function openRunView(options: RunViewOptions): Promise<RunView> {
  return options.json ? jsonView(options) : await humanView(options);
}

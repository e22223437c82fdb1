import type { RunEvent } from "../../core/events.ts";
import type { Output } from "../../system/terminal.ts";
import type { Line } from "./line.ts";

/** Where a run's lines go. `label` starts each line of a job when several run at once, and is otherwise empty. */
export interface Screen {
  /** Whether a link is shown as a path within the session's folder, which must then be named. */
  readonly showsPaths: boolean;
  print(output: Output, lines: string[]): void;
  /** Turns a line of progress into text for `print`. */
  render(line: Line, label: string): string[];
  /** Takes every event, so that the screen can show which jobs are still running. */
  follow(event: RunEvent, label: string): void;
  close(): void;
}

// What a dry run shows after the preview.
import { shellLine } from "../../system/text.ts";
import { sanitize } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

const LONGEST_ARGUMENT = 100;
const KEPT_OF_ARGUMENT = 30;

/** Whole settings files are passed as arguments, and would push the prompt off the screen. */
function shorten(argument: string): string {
  const isSettings = argument.length > LONGEST_ARGUMENT && /[{[]/.test(argument);
  return isSettings ? `${argument.slice(0, KEPT_OF_ARGUMENT)}…` : argument;
}

export function launchLines(command: string[], verbose: boolean, style: Style): string[] {
  const shown = verbose ? command : command.map(shorten);
  const isShortened = shown.some((argument, index) => argument !== command[index]);
  const note = isShortened ? style.paint("dim", " (-v shows the long arguments whole)") : "";
  return [style.paint("bold", "Launch:") + note, sanitize(shellLine(shown)), ""];
}

export function promptLines(prompt: string, style: Style): string[] {
  return [style.paint("bold", "Prompt:"), sanitize(prompt)];
}

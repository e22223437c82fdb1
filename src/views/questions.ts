import { readTypedLine, stdout } from "../system/terminal.ts";
import { oneLine, sanitizeName } from "./terminal/sanitize.ts";

/** What a program declares about a variable that has no value yet. */
type ValueQuestion = { name: string; description?: string; options?: string[]; sensitive?: boolean };

const PROCEED = { question: "Proceed?", ifDeclined: "Nothing was done." };

/** Reads a whole line of input, so that the `y` and its Enter are both used up. Anything but yes is no. */
export async function confirm(signal: AbortSignal, { question, ifDeclined } = PROCEED): Promise<boolean> {
  stdout.write(`${question} [y/N] `);
  const answer = await readTypedLine(signal) ?? "";
  const agreed = /^y(es)?$/i.test(answer.trim());
  // Without an Enter, the cursor is still on the question's line.
  if (!answer.endsWith("\n")) stdout.write("\n");
  stdout.write(agreed ? "\n" : `${ifDeclined}\n`);
  return agreed;
}

/** The library answers with a symbol if the user cancels. */
async function showPrompt(
  { name, description, options, sensitive }: ValueQuestion,
): Promise<string | symbol | undefined> {
  const { password, select, text } = await import("@clack/prompts");
  const message = description ? `${name}: ${oneLine(description)}` : name;
  if (options) {
    const choices = options.map((value) => ({ value, label: sanitizeName(value) }));
    return await select({ message, options: choices });
  }
  return sensitive ? await password({ message }) : await text({ message });
}

export type Answer = { type: "answered"; value: string } | { type: "cancelled" };

export async function askForValue(question: ValueQuestion): Promise<Answer> {
  const answer = await showPrompt(question);
  return typeof answer === "symbol" ? { type: "cancelled" } : { type: "answered", value: answer ?? "" };
}

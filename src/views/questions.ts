import { readTypedLine, stdout } from "../system/terminal.ts";
import { oneLine, sanitizeName } from "./terminal/sanitize.ts";

/** What a program declares about a variable that has no value yet. */
type ValueQuestion = { name: string; description?: string; options?: string[]; sensitive?: boolean };

/** A plain line of input, so that the `y` and its Enter are both used up. Anything but yes is no. */
export async function confirm(signal: AbortSignal): Promise<boolean> {
  stdout.write("Proceed? [y/N] ");
  const answer = await readTypedLine(signal);
  const agreed = /^y(es)?$/i.test(answer?.trim() ?? "");
  stdout.write(`${answer?.endsWith("\n") ? "" : "\n"}${agreed ? "\n" : "Nothing was done.\n"}`);
  return agreed;
}

/** Nothing if the person gives up. */
export async function askForValue(
  { name, description, options, sensitive }: ValueQuestion,
): Promise<string | undefined> {
  const { password, select, text } = await import("@clack/prompts");
  const message = description ? `${name}: ${oneLine(description)}` : name;
  const answer =
    await (options
      ? select({ message, options: options.map((value) => ({ value, label: sanitizeName(value) })) })
      : (sensitive ? password : text)({ message }));
  return typeof answer === "symbol" ? undefined : answer ?? "";
}

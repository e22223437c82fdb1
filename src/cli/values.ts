// Reading the values of flags.
import { InvalidArgumentError } from "@commander-js/extra-typings";
import { COST_FIX, parseCost, parseTokens, TOKENS_FIX } from "../input/amounts.ts";
import { DURATION_FIX, parseDuration, parseLimit } from "../input/duration.ts";
import { suggest } from "../input/suggest.ts";

/** Commander appends this to its own message. The line break lets `main.ts` tell the fix from that message. */
export function invalidValue(fix: string): InvalidArgumentError {
  return new InvalidArgumentError(`\n${fix}`);
}

export function asName(text: string): string {
  const name = text.trim();
  if (name === "") throw invalidValue("Give a name.");
  return name;
}

/** Makes a flag's reader from a parser that gives nothing for a bad value. */
function parsedBy(parse: (text: string) => number | undefined, fix: string): (text: string) => number {
  return (text) => {
    const value = parse(text);
    if (value === undefined) throw invalidValue(fix);
    return value;
  };
}

export const asLimit = parsedBy(parseLimit, DURATION_FIX);
export const asAge = parsedBy(parseDuration, "Write an age such as 12h or 30d.");
export const asCost = parsedBy(parseCost, COST_FIX);
export const asTokens = parsedBy(parseTokens, TOKENS_FIX);

export function asCount(least: number): (text: string) => number {
  return (text) => {
    const isWholeNumber = /^\d{1,9}$/.test(text);
    if (!isWholeNumber || Number(text) < least) throw invalidValue(`Write a whole number, ${least} or more.`);
    return Number(text);
  };
}

export function asChoice<T extends string>(choices: readonly T[]): (text: string) => T {
  return (text) => {
    const chosen = choices.find((choice) => choice === text);
    if (chosen === undefined) throw invalidValue(suggest(text, choices));
    return chosen;
  };
}

/** Reads a flag that repeats. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function collectName(text: string, earlier: string[] = []): string[] {
  return [...earlier, asName(text)];
}

type AgentName = { provider: string; model?: string };

/** A model's own name may have a colon in it. */
export function collectAgent(text: string, earlier: AgentName[] = []): AgentName[] {
  const [, provider, model] = /^([^:\s]+)(?::(\S.*))?$/.exec(text.trim()) ?? [];
  if (provider === undefined) throw invalidValue("Write a provider, or a provider and a model, as in claude:haiku.");
  if (earlier.some((other) => other.provider === provider && other.model === model)) {
    throw invalidValue("It is given twice.");
  }
  return [...earlier, { provider, model }];
}

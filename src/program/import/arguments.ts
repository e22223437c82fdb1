// What a prompt file's frontmatter says about its arguments.
import type { PromptFile } from "./prompt_file.ts";

/** A variable of the program that is being written. Its command may read another, which it `needs`. */
export type NewVariable = {
  name: string;
  description?: string;
  default?: string;
  command?: string;
  needs?: NewVariable;
};

export type Arguments = {
  hint: string | undefined;
  /** Whether the file works with no arguments at all. */
  areOptional: boolean;
  /** In order. Empty unless the file lists them. */
  positional: NewVariable[];
  /** By the name that follows a `$` in the text. */
  named: Map<string, NewVariable>;
};

const BRACKETED = /<[^<>]+>|\[[^[\]]+\]/g;

/** Codex's `FILES=<paths>`, in square brackets if it may be left out. */
const NAMED = /(\[?)\b([A-Z][A-Z0-9_]*)="?(?:<([^<>]*)>)?/g;

const CALLED_OPTIONAL = /\boptional|\bdefaults?\b|\b(?:empty|blank|omit)|\?[\]>]/i;

/** As in "If $ARGUMENTS is empty", "If no argument is given" and "$ARGUMENTS (optional)". */
const TEXT_DOES_WITHOUT = [
  /\b(?:if|when|unless)\b[^.\n]{0,40}(?:\$ARGUMENTS|\barguments?\b)[^.\n]{0,30}\b(?:empty|blank|provided|given|specified|present)\b/i,
  /\b(?:if|when|with) no arguments?\b|\binput\b[^.\n]{0,40}\(if not empty\)/i,
  /\$ARGUMENTS\W{0,4}(?:optional|if any)|\boptional\b[^.\n]{0,40}\$ARGUMENTS/i,
];

export const isCalledOptional = (words: string | undefined): boolean => CALLED_OPTIONAL.test(words ?? "");

const LONGEST_NAME = 30;

/** `issue-number` and `issueNumber` both give ISSUE_NUMBER. */
export function toVariableName(words: string): string | undefined {
  const withoutAccents = words.normalize("NFD").replace(/\p{Mark}/gu, "");
  const parts = withoutAccents.replace(/([a-z])([A-Z])/g, "$1 $2").match(/[A-Za-z0-9]+/g) ?? [];
  const name = parts.join("_").toUpperCase();
  return /^[A-Z]/.test(name) && name.length <= LONGEST_NAME ? name : undefined;
}

/** Many write every argument in square brackets, so those mean "optional" only beside angle brackets. */
function readPositional(hint: string): NewVariable[] {
  const words = hint.match(BRACKETED) ?? [];
  if (hint.includes("=") || hint.replace(BRACKETED, "").trim() !== "") return [];
  const marksRequired = words.some((word) => word.startsWith("<"));
  const names = words.map((word) => toVariableName(word.replace(/\boptional\b/i, "")));
  return words.map((word, index) => {
    const name = names.indexOf(names[index]) === index ? names[index] : undefined;
    return {
      name: name ?? `ARGUMENT_${index + 1}`,
      description: name ? undefined : word.slice(1, -1),
      default: (marksRequired && word.startsWith("[")) || isCalledOptional(word) ? "" : undefined,
    };
  });
}

function needsNoArguments(hint: string, body: string): boolean {
  const required = hint.match(BRACKETED)?.filter((word) => word.startsWith("<") && !isCalledOptional(word)) ?? [];
  if (required.length > 0) return /^\W*optional/i.test(hint);
  const hasOnlyFlags = /^(?:\[--[^[\]]*\]\s*)+$/.test(hint);
  return isCalledOptional(hint) || hasOnlyFlags || TEXT_DOES_WITHOUT.some((sign) => sign.test(body));
}

export function readArguments({ header, body }: PromptFile): Arguments {
  const hint = (header.get("argument-hint") ?? header.get("argument_hint"))?.value || undefined;
  const named = new Map<string, NewVariable>();
  for (const [, bracket, name, description] of hint?.matchAll(NAMED) ?? []) {
    named.set(name!, { name: name!, description, default: bracket || isCalledOptional(description) ? "" : undefined });
  }

  // A Claude skill can list names for its positions.
  const listed = header.get("arguments")?.value ?? "";
  const words = /[:$]/.test(listed) ? [] : listed.match(/[A-Za-z_][\w-]*/g) ?? [];
  const declared = words.map((word, index) => ({ name: toVariableName(word) ?? `ARGUMENT_${index + 1}` }));
  for (const [index, word] of words.entries()) named.set(word, declared[index]!);

  const positional = declared.length > 0 ? declared : readPositional(hint ?? "");
  return { hint, areOptional: needsNoArguments(hint ?? "", body), named, positional };
}

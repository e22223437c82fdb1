// Taking sensitive values out of whatever is about to be shown or stored.
import { shellQuote } from "../system/text.ts";

const REDACTED = "***";

/** A shorter line of a value with several, such as a closing brace, would be found everywhere. */
const SHORTEST_LINE = 4;

const escapeAsJson = (text: string): string => JSON.stringify(text).slice(1, -1);

/** The ways in which a value is likely to be printed without anyone meaning to hide it. */
function spellingsOf(value: string): string[] {
  const lines = value.split(/\r?\n/).map((line) => line.trim()).filter((line) => line.length >= SHORTEST_LINE);
  const plain = [value, value.trim(), ...lines];
  const inJson = plain.map(escapeAsJson);
  // A provider's raw line is JSON, and may hold a command's own JSON.
  const inNestedJson = inJson.map(escapeAsJson);
  const inShell = value.includes("'") ? [shellQuote(value).slice(1, -1)] : [];
  return [...plain, ...inJson, ...inNestedJson, ...inShell].filter((text) => text.trim() !== "");
}

/** Finds in a text the spellings of values that are not known themselves, such as those of an earlier session. */
export type SecretFinder = (text: string) => string[];

/** A longer spelling goes first, so that a value is not cut up by one of its own lines. */
const longestFirst = (spellings: string[]): string[] => [...new Set(spellings)].sort((a, b) => b.length - a.length);

export class Redactor {
  readonly spellings: readonly string[];

  constructor(private readonly values: string[], private readonly findMore?: SecretFinder) {
    this.spellings = longestFirst(values.flatMap(spellingsOf));
  }

  /** One that also knows these values. */
  with(values: string[]): Redactor {
    return values.length === 0 ? this : new Redactor([...this.values, ...values], this.findMore);
  }

  get hasSecrets(): boolean {
    return this.spellings.length > 0 || this.findMore !== undefined;
  }

  findsSecretIn(text: string): boolean {
    return this.#spellingsFor(text).some((spelling) => text.includes(spelling));
  }

  /** What is no text stays as it is, so an optional field needs no test of its own. */
  readonly redact = <Text extends string | null | undefined>(text: Text): Text => {
    if (!text) return text;
    return this.#spellingsFor(text).reduce<string>(
      (rest, spelling) => rest.replaceAll(spelling, REDACTED),
      text,
    ) as Text;
  };

  #spellingsFor(text: string): readonly string[] {
    return this.findMore ? longestFirst([...this.spellings, ...this.findMore(text)]) : this.spellings;
  }
}

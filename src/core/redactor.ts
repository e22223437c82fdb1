// Taking sensitive values out of whatever is about to be shown or stored.
import { shellQuote } from "../system/text.ts";

const REDACTED = "***";

/** A shorter line of a value with several, such as a closing brace, would be found everywhere. */
const SHORTEST_LINE = 4;

/** Fields that only ever hold words of our own, which a very short secret must not spoil. */
const OWN_FIELDS = new Set([
  "access",
  "agent_status",
  "cause",
  "change",
  "conversationId",
  "covers",
  "file",
  "folder",
  "kind",
  "landing",
  "level",
  "mode",
  "outcome",
  "overlapped",
  "program_id",
  "reason",
  "result",
  "role",
  "sandbox",
  "session_id",
  "status",
  "subject",
  "type",
]);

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

export class Redactor {
  /** The longest first, so that a value is not cut up by one of its own lines. */
  readonly #spellings: string[];

  constructor(private readonly values: string[]) {
    this.#spellings = [...new Set(values.flatMap(spellingsOf))].sort((a, b) => b.length - a.length);
  }

  /** One that also knows these values. */
  with(values: string[]): Redactor {
    return values.length === 0 ? this : new Redactor([...this.values, ...values]);
  }

  get hasSecrets(): boolean {
    return this.#spellings.length > 0;
  }

  findsSecretIn(text: string): boolean {
    return this.#spellings.some((spelling) => text.includes(spelling));
  }

  redact(text: string): string {
    return this.#spellings.reduce((rest, spelling) => rest.replaceAll(spelling, REDACTED), text);
  }

  /** A copy of a JSON value with every text in it redacted. */
  redactAll<T>(value: T): T {
    if (!this.hasSecrets) return value;
    if (typeof value === "string") return this.redact(value) as T;
    if (Array.isArray(value)) return value.map((item) => this.redactAll(item)) as T;
    if (typeof value !== "object" || value === null) return value;
    const entries = Object.entries(value).map((
      [key, item],
    ) => [key, OWN_FIELDS.has(key) ? item : this.redactAll(item)]);
    return Object.fromEntries(entries) as T;
  }
}

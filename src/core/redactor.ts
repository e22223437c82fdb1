import { shellQuote } from "../system/text.ts";

const MASK = "***";

/** Fields that only ever hold words of our own, which a very short secret must not spoil. */
const OURS = new Set(
  "type kind level role mode status agent_status result reason change sandbox session_id program_id subject overlapped file folder"
    .split(" "),
);

/** The ways in which a value is likely to be printed without anyone meaning to hide it. */
function spellings(value: string): string[] {
  const lines = value.split(/\r?\n/).map((line) => line.trim()).filter((line) => line.length >= 4);
  const inJson = (text: string): string => JSON.stringify(text).slice(1, -1);
  const plain = [value, value.trim(), ...lines];
  const inShell = value.includes("'") ? [shellQuote(value).slice(1, -1)] : [];
  return [...plain, ...plain.map(inJson), ...plain.map(inJson).map(inJson), ...inShell].filter((text) =>
    text.trim() !== ""
  );
}

/** Takes sensitive values out of whatever is about to be shown or stored. */
export class Redactor {
  #spellings: string[];

  constructor(values: string[]) {
    this.#spellings = [...new Set(values.flatMap(spellings))].sort((a, b) => b.length - a.length);
  }

  get any(): boolean {
    return this.#spellings.length > 0;
  }

  foundIn(text: string): boolean {
    return this.#spellings.some((secret) => text.includes(secret));
  }

  mask = (text: string): string => this.#spellings.reduce((rest, secret) => rest.replaceAll(secret, MASK), text);

  /** The same value with every text in it masked. */
  redactAll<T>(value: T): T {
    if (!this.any) return value;
    if (typeof value === "string") return this.mask(value) as T;
    if (Array.isArray(value)) return value.map((item) => this.redactAll(item)) as T;
    if (typeof value !== "object" || value === null) return value;
    const entries = Object.entries(value).map(([key, item]) => [key, OURS.has(key) ? item : this.redactAll(item)]);
    return Object.fromEntries(entries) as T;
  }
}

// Amounts of money and of tokens, as people write them.

export const COST = /^\$?(?:\d+(?:\.\d+)?|\.\d+)$/;

/** No token is ever split, so the point in `500.000` can only group its digits. */
const GROUPED_TOKENS = /^[1-9]\d{0,2}(?:[.,_ ']\d{3})+$/;
const SCALED_TOKENS = /^(\d+(?:\.\d+)?)([kKmM]?)$/;

export const TOKENS = new RegExp(`${GROUPED_TOKENS.source}|${SCALED_TOKENS.source}`);

export const COST_FIX = "Write an amount of dollars above 0, such as 5 or 0.50.";
export const TOKENS_FIX = "Write a whole number above 0, such as 80000, 500k or 2m.";

const MULTIPLES: Record<string, number> = { "": 1, "k": 1e3, "m": 1e6 };

/** Dollars for `5`, `0.50` or `$2`. A limit of 0 is refused, since it reads as "none" to some and "nothing" to others. */
export function parseCost(text: string): number | undefined {
  if (!COST.test(text)) return undefined;
  const dollars = Number(text.replace("$", ""));
  return dollars > 0 && Number.isFinite(dollars) ? dollars : undefined;
}

/** The count for `80000`, `80,000`, `500k` or `1.5m`. */
export function parseTokens(text: string): number | undefined {
  const ungrouped = GROUPED_TOKENS.test(text) ? text.replace(/\D/g, "") : text;
  const [, digits, suffix = ""] = SCALED_TOKENS.exec(ungrouped) ?? [];
  if (digits === undefined || (suffix === "" && /\.\d\d/.test(digits))) return undefined;
  // 1.1 times 1000 is not quite 1100 in binary.
  const count = Number((Number(digits) * MULTIPLES[suffix.toLowerCase()]!).toFixed(3));
  return count > 0 && Number.isSafeInteger(count) ? count : undefined;
}

/** `$5` or `$2.50`, with nothing rounded away. */
export const writeCost = (dollars: number): string => `$${dollars}`.replace(/\.\d$/, "$&0");

/** A count as `parseTokens` reads it, with nothing rounded away. */
export function writeTokens(count: number): string {
  if (count % 1e6 === 0) return `${count / 1e6}m`;
  return count % 1e3 === 0 ? `${count / 1e3}k` : `${count}`;
}

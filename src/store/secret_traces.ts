// Recognising the sensitive values of an earlier session, which are stored nowhere. A follow-up may be given other
// values, and whoever finds a session dead has none, but the work may still hold the old ones.

import { createHmac } from "node:crypto";
import type { SecretTrace } from "../core/journal.ts";
import type { Redactor, SecretFinder } from "../core/redactor.ts";
import { loadDigestKey } from "./digest_key.ts";
/** A rolling hash finds the few places at which the digest is worth trying. It is short, so that it tells little. */
const HINT_BITS = 20;

function hintsOf(key: string, text: string, length: number, visit: (hint: number, start: number) => void): void {
  const base = parseInt(digestOf(key, "hint").slice(0, 8), 16) | 1;
  let leaving = 1;
  for (let n = 0; n < length; n++) leaving = Math.imul(leaving, base);
  let hash = 0;
  for (let at = 0; at < text.length; at++) {
    const gone = at < length ? 0 : Math.imul(text.charCodeAt(at - length), leaving);
    hash = Math.imul(hash, base) + text.charCodeAt(at) - gone | 0;
    if (at >= length - 1) visit(Math.imul(hash, base) >>> 32 - HINT_BITS, at + 1 - length);
  }
}

const digestOf = (key: string, text: string): string => createHmac("sha256", key).update(text).digest("hex");

/** There are none if the user's key cannot be made. */
export function traceSecrets({ spellings }: Redactor): SecretTrace[] {
  const key = spellings.length > 0 ? loadDigestKey({ create: true }) : undefined;
  if (key === undefined) return [];
  return spellings.map((spelling) => {
    const trace = { length: spelling.length, hint: 0, digest: digestOf(key, spelling) };
    hintsOf(key, spelling, spelling.length, (hint) => trace.hint = hint);
    return trace;
  });
}

/** Nothing if there is nothing to find, or no key to find it with. */
export function finderOf(traces: readonly SecretTrace[]): SecretFinder | undefined {
  const key = traces.length > 0 ? loadDigestKey({ create: false }) : undefined;
  if (key === undefined) return undefined;
  const digests = new Set(traces.map(({ digest }) => digest));
  const byLength = [...Map.groupBy(traces, ({ length }) => length)];
  return (text) => {
    const suspects = new Set<string>();
    for (const [length, own] of byLength.filter(([length]) => length <= text.length)) {
      const hints = new Set(own.map(({ hint }) => hint));
      hintsOf(key, text, length, (hint, start) => hints.has(hint) && suspects.add(text.slice(start, start + length)));
    }
    return [...suspects].filter((suspect) => digests.has(digestOf(key, suspect)));
  };
}

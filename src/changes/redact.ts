// Keeping sensitive values out of the patches and contents that are stored.
import type { Redactor } from "../core/redactor.ts";
import { concat, toBytes } from "../system/files.ts";
import { neededObjects } from "./change_set.ts";
import { chunksOf, type Content, type Contents } from "./contents.ts";
import type { FileDiff } from "./diff.ts";

/** `redacted` is a patch that can no longer be applied. */
export type SafePatch = { type: "whole" | "redacted"; patch: Uint8Array };

/** The head of a hunk, and the earlier line that git quotes behind it. */
const QUOTE_IN_HUNK_HEAD = /(?<=\n@@ [-+\d, ]+ @@)[^\n]+/g;

/** Longer than any spelling of a secret, so that one which lies across two chunks is found. */
const OVERLAP_CHARACTERS = 1 << 19;

function holdsSecret(content: Content, redactor: Redactor): boolean {
  const decoder = new TextDecoder();
  let text = "";
  return chunksOf(content).some((chunk) => {
    text = text.slice(-OVERLAP_CHARACTERS) + decoder.decode(chunk, { stream: true });
    // In UTF-16, a zero stands between the letters.
    return redactor.findsSecretIn(text) || redactor.findsSecretIn(text.replaceAll("\0", ""));
  });
}

/** The ids of the contents that hold a sensitive value. */
export function findSecretContents(contents: Contents, redactor: Redactor): Set<string> {
  return new Set(redactor.hasSecrets ? contents.keys().filter((id) => holdsSecret(contents.get(id)!, redactor)) : []);
}

/** Git cuts the quoted line short, and a part of a secret would not be found. The patch applies without it. */
function withoutQuotedLines(patch: Uint8Array): Uint8Array {
  // In a single-byte encoding, positions in the text are positions in the bytes.
  const text = new TextDecoder("latin1").decode(patch);
  const kept: Uint8Array[] = [];
  let from = 0;
  for (const quote of text.matchAll(QUOTE_IN_HUNK_HEAD)) {
    kept.push(patch.subarray(from, quote.index));
    from = quote.index + quote[0].length;
  }
  return concat([...kept, patch.subarray(from)]);
}

export function redactPatch(diff: FileDiff, secretIds: ReadonlySet<string>, redactor: Redactor): SafePatch {
  if (!redactor.hasSecrets) return { type: "whole", patch: diff.patch };
  const fileHoldsSecret = neededObjects(diff.delta).some((id) => secretIds.has(id));
  const patch = fileHoldsSecret ? withoutQuotedLines(diff.patch) : diff.patch;
  const text = new TextDecoder().decode(patch);
  // A binary patch holds the contents in a form that a search would miss.
  const isBinary = diff.lines === null;
  if (isBinary && fileHoldsSecret) {
    const [header] = text.split("GIT binary patch");
    return { type: "redacted", patch: toBytes(redactor.redact(`${header}Binary files differ\n`)) };
  }
  if (redactor.findsSecretIn(text)) return { type: "redacted", patch: toBytes(redactor.redact(text)) };
  return { type: "whole", patch };
}

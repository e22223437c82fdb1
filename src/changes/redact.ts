// Keeping sensitive values out of the patches and contents that are stored.
import type { Redactor } from "../core/redactor.ts";
import { concat, toBytes } from "../system/files.ts";
import type { FileDiff } from "../system/git/compare.ts";
import type { Contents } from "../system/git/objects.ts";
import { neededObjects } from "../system/git/versions.ts";

/** `redacted` is a patch that can no longer be applied. */
export type SafePatch = { type: "whole" | "redacted"; patch: Uint8Array };

/** The head of a hunk, and the earlier line that git quotes behind it. */
const QUOTE_IN_HUNK_HEAD = /(?<=\n@@ [-+\d, ]+ @@)[^\n]+/g;

function holdsSecret(bytes: Uint8Array, redactor: Redactor): boolean {
  const text = new TextDecoder().decode(bytes);
  // In UTF-16, a zero stands between the letters.
  return redactor.findsSecretIn(text) || redactor.findsSecretIn(text.replaceAll("\0", ""));
}

export function withoutSecretContents(contents: Contents, redactor: Redactor): Contents {
  if (!redactor.hasSecrets) return contents;
  return new Map([...contents].filter(([, bytes]) => !holdsSecret(bytes, redactor)));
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

/** `safeContents` lacks the contents that hold a secret. */
export function redactPatch(diff: FileDiff, safeContents: Contents, redactor: Redactor): SafePatch {
  if (!redactor.hasSecrets) return { type: "whole", patch: diff.patch };
  const fileHoldsSecret = neededObjects(diff.transition).some((id) => !safeContents.has(id));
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

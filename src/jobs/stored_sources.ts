// Sources as a fingerprint holds them, and how the present ones differ from those.
import { asList, asObject, asText, type JsonObject } from "../system/json.ts";
import type { SourceFiles } from "../workspace/sources/read.ts";
import type { Job } from "./job.ts";
import { type KeyedDigest, keyedDigest } from "./keyed_digest.ts";

/** It equals no file's digest. */
const UNREAD = "unread";

/** A file with a secret in its name or contents: its masked path, and a keyed digest of both. */
type SecretSource = { path: string; digest: string | null };

export type StoredSources = { plain: JsonObject; secret: SecretSource[] };

const secretText = (path: string, digest: string | null): string => `${path}\0${digest ?? UNREAD}`;

export async function toStoredSources(
  { redactor }: Job,
  files: SourceFiles,
  digestOf: KeyedDigest,
): Promise<StoredSources> {
  const plain = new Map<string, string>();
  const secret: SecretSource[] = [];
  for (const [path, { digest, holdsSecret }] of files) {
    if (holdsSecret || redactor.findsSecretIn(path)) {
      secret.push({ path: redactor.redact(path), digest: await digestOf(secretText(path, digest)) });
    } else {
      plain.set(path, digest ?? UNREAD);
    }
  }
  return { plain: Object.fromEntries(plain), secret };
}

export function parseStoredSources(plain: unknown, secret: unknown): StoredSources {
  const entries = asList(secret).map(asObject);
  return {
    plain: asObject(plain),
    secret: entries.map(({ path, digest }) => ({ path: asText(path), digest: asText(digest) || null })),
  };
}

/** The masked paths of the files that were added, removed or changed. */
export async function findChangedSources(
  { redactor }: Job,
  { plain, secret }: StoredSources,
  present: SourceFiles,
): Promise<string[]> {
  const digestOf = keyedDigest({ createKey: false });
  const unseenSecret = new Map(secret.map((source) => [source.digest, source.path]));
  const seenMasked = new Set<string>();
  const changed = new Set<string>();

  for (const [path, { digest }] of present) {
    if (plain[path] === digest) continue;
    const masked = redactor.redact(path);
    const keyed = secret.length > 0 ? await digestOf(secretText(path, digest)) : null;
    if (keyed !== null && unseenSecret.delete(keyed)) continue;
    // The first fingerprints have a masked path among the plain ones.
    if (plain[masked] === digest) seenMasked.add(masked);
    else changed.add(masked);
  }
  for (const path of Object.keys(plain)) {
    if (!present.has(path) && !seenMasked.has(path)) changed.add(redactor.redact(path));
  }
  return [...changed.union(new Set(unseenSecret.values()))].sort();
}

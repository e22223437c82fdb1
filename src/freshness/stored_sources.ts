// Sources as a fingerprint holds them, and how the present ones differ from those.
import { join } from "node:path";
import type { SessionFiles } from "../store/session_files.ts";
import { readText, replaceFile } from "../system/files.ts";
import { asList, asObject, asText, isObject, type JsonObject, parseJson } from "../system/json.ts";
import type { SourceFiles } from "../sources/read.ts";
import type { Job } from "../jobs/job.ts";
import { type KeyedDigest, keyedDigest } from "./keyed_digest.ts";

/** It equals no file's digest. */
const UNREAD = "unread";

/** Every preview and status parses the fingerprint, so a longer list has a file of its own beside it. */
const MOST_IN_FINGERPRINT = 1000;
const LIST_FILE = "sources.json";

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

/** Gives what the fingerprint holds for the plain sources: their list, or the name of the file that it was put in. */
export function storePlainSources(files: SessionFiles, plain: JsonObject): JsonObject | string {
  if (Object.keys(plain).length <= MOST_IN_FINGERPRINT) return plain;
  replaceFile(join(files.folder, LIST_FILE), JSON.stringify(plain), 0o600);
  return LIST_FILE;
}

/** `plain` and `secret` are from the fingerprint. Nothing if it names a file that cannot be read. */
export function loadStoredSources(files: SessionFiles, plain: unknown, secret: unknown): StoredSources | undefined {
  const list = plain === LIST_FILE ? parseJson(readText(join(files.folder, LIST_FILE))) : asObject(plain);
  if (!isObject(list)) return undefined;
  const entries = asList(secret).map(asObject);
  return {
    plain: list,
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

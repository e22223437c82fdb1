import { loadDigestKey } from "../store/digest_key.ts";
import { hmac } from "../system/digest.ts";

/** The digest of a text that may hold a secret. It is null without a key, and the text then counts as changed. */
export type KeyedDigest = (text: string) => Promise<string | null>;

/** The key is looked for when the first digest is needed, since most programs have no secret. */
export function keyedDigest({ createKey }: { createKey: boolean }): KeyedDigest {
  let key: string | undefined;
  return async (text) => {
    key ??= loadDigestKey({ create: createKey });
    return key ? await hmac(key, text) : null;
  };
}

export async function isDigestOf(stored: unknown, text: string, digestOf: KeyedDigest): Promise<boolean> {
  return typeof stored === "string" && stored === await digestOf(text);
}

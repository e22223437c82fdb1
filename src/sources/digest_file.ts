import type { Redactor } from "../core/redactor.ts";
import { orNothing } from "../system/files.ts";
import type { Pace } from "../system/pace.ts";

const CHUNK_BYTES = 1 << 20;

/** Longer than any spelling of a secret, so that one which lies across two chunks is found. */
const OVERLAP_CHARACTERS = 1 << 19;

export type FileDigest = { type: "read"; digest: string; holdsSecret: boolean } | { type: "unreadable" };

export type Digester = (path: string) => Promise<FileDigest>;

/** Gives a function for the SHA-256 of one file at a time. It throws if the pace's signal is aborted. */
export async function openDigester(redactor: Redactor, pace: Pace): Promise<Digester> {
  // It takes a while to load, and is not needed where no file has changed.
  const { createHash } = await import("node:crypto");
  const buffer = new Uint8Array(CHUNK_BYTES);

  return async (path) => {
    using file = orNothing(() => Deno.openSync(path));
    if (!file) return { type: "unreadable" };
    const hash = createHash("sha256");
    const decoder = redactor.hasSecrets ? new TextDecoder() : undefined;
    let text = "";
    let holdsSecret = false;
    while (true) {
      if (pace.isDue) await pace.pause();
      const count = orNothing(() => file.readSync(buffer));
      if (count === undefined) return { type: "unreadable" };
      if (count === null) return { type: "read", digest: hash.digest("hex"), holdsSecret };
      const chunk = buffer.subarray(0, count);
      hash.update(chunk);
      if (!decoder || holdsSecret) continue;
      text = text.slice(-OVERLAP_CHARACTERS) + decoder.decode(chunk, { stream: true });
      holdsSecret = redactor.findsSecretIn(text);
    }
  };
}

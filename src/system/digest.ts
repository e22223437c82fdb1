import { toBytes } from "./files.ts";

const bytesOf = (data: string | Uint8Array): Uint8Array<ArrayBuffer> => new Uint8Array(toBytes(data));

export const randomHex = (bytes: number): string => crypto.getRandomValues(new Uint8Array(bytes)).toHex();

export async function sha256(data: string | Uint8Array): Promise<string> {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", bytesOf(data))).toHex();
}

export async function hmac(key: string, text: string): Promise<string> {
  const imported = await crypto.subtle.importKey("raw", bytesOf(key), { name: "HMAC", hash: "SHA-256" }, false, [
    "sign",
  ]);
  return new Uint8Array(await crypto.subtle.sign("HMAC", imported, bytesOf(text))).toHex();
}

/** FNV-1a, 64 bits: tells names apart without the wait that Web Crypto asks for. Not for secrets. */
export function shortHash(text: string): string {
  const step = (hash: bigint, byte: number): bigint => BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return toBytes(text).reduce(step, 0xcbf29ce484222325n).toString(16).padStart(16, "0");
}

/** The SHA-256 of every regular file that the patterns match below `folder`, by path. A folder stands for its files. */
export async function digestFiles(folder: string, patterns: string[], skip: string[]): Promise<Record<string, string>> {
  if (patterns.length === 0) return {};
  const [fs, { createHash }, { resolve }] = await Promise.all([
    import("node:fs"),
    import("node:crypto"),
    import("node:path"),
  ]);
  const withContents = (list: string[]): string[] => list.flatMap((item) => [item, `${item.replace(/\/$/, "")}/**`]);
  const exclude = withContents([
    ...skip,
    ...patterns.filter((item) => item.startsWith("!")).map((item) => item.slice(1)),
  ]);
  const wanted = withContents(patterns.filter((item) => !item.startsWith("!")));
  const digests: [string, string][] = [];
  for (const path of [...new Set(fs.globSync(wanted, { cwd: folder, exclude }))].sort()) {
    const absolute = resolve(folder, path);
    if (!(await Deno.stat(absolute).catch(() => undefined))?.isFile) continue;
    const hash = createHash("sha256");
    const file = await Deno.open(absolute).catch(() => undefined);
    for await (const chunk of file?.readable ?? []) hash.update(chunk);
    digests.push([path, file ? hash.digest("hex") : "unreadable"]);
  }
  return Object.fromEntries(digests);
}

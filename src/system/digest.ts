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

import { toBytes } from "./files.ts";

const FNV_OFFSET_BASIS = 0xcbf29ce484222325n;
const FNV_PRIME = 0x100000001b3n;

const bytesOf = (data: string | Uint8Array): Uint8Array<ArrayBuffer> => new Uint8Array(toBytes(data));

export const randomHex = (bytes: number): string => crypto.getRandomValues(new Uint8Array(bytes)).toHex();

export async function sha256(data: string | Uint8Array): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", bytesOf(data));
  return new Uint8Array(digest).toHex();
}

export async function hmac(key: string, text: string): Promise<string> {
  const algorithm = { name: "HMAC", hash: "SHA-256" };
  const imported = await crypto.subtle.importKey("raw", bytesOf(key), algorithm, false, ["sign"]);
  const signature = await crypto.subtle.sign("HMAC", imported, bytesOf(text));
  return new Uint8Array(signature).toHex();
}

/** FNV-1a, 64 bits. It tells names apart and, unlike Web Crypto, is synchronous. Not for secrets. */
export function shortHash(text: string): string {
  let hash = FNV_OFFSET_BASIS;
  for (const byte of toBytes(text)) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * FNV_PRIME);
  return hash.toString(16).padStart(16, "0");
}

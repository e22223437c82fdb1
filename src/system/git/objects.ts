// Reading the contents of files out of git's object store.
import type { Git } from "./git.ts";

const NEWLINE = 10;

/** The bytes of files, by object id. An object that git does not have is left out. */
export async function readObjects(git: Git, ids: Iterable<string>): Promise<Map<string, Uint8Array>> {
  const contents = new Map<string, Uint8Array>();
  const input = [...new Set(ids)].map((id) => `${id}\n`).join("");
  if (input === "") return contents;

  // Each answer is the line `<id> missing`, or the line `<id> <type> <size>`, the bytes and a newline.
  const output = await git.bytes(["cat-file", "--batch", "--buffer"], { input });
  let at = 0;
  while (at < output.length) {
    const lineEnd = output.indexOf(NEWLINE, at);
    const [id = "", , size] = new TextDecoder().decode(output.subarray(at, lineEnd)).split(" ");
    at = lineEnd + 1;
    if (size === undefined) continue;
    contents.set(id, output.subarray(at, at + Number(size)));
    at += Number(size) + 1;
  }
  return contents;
}

/** Adds a file's bytes to git's objects, and returns their id. */
export async function writeObject(git: Git, bytes: Uint8Array): Promise<string> {
  const id = await git.text(["hash-object", "-w", "--stdin"], { input: bytes });
  return id.trim();
}

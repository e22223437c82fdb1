import { join } from "node:path";
import { toBytes } from "../system/files.ts";
import { mirror } from "./mirror.ts";
import type { OwnFolder } from "./own_folder.ts";
import { copySmallFiles } from "./sparse.ts";

/** The files of a git directory that a fetch only reads, so links will do. */
const LINKED_FILES = ["HEAD", "config", "packed-refs"];

const isCommitId = (bytes: Uint8Array): boolean => /^[0-9a-f]{40,64}\n$/.test(new TextDecoder().decode(bytes));

/** Shows a git directory so that it can be fetched into. A fetch rewrites refs, even through a link, so they are copied. */
export function mirrorGitDirectory(source: string, own: OwnFolder): void {
  mirror(source, own, { depth: 1, leaveOut: (name) => !LINKED_FILES.includes(name) });
  // Cargo checks out with a local clone, which would drop links to objects. So git borrows them through `alternates`.
  const alternates = `${join(source, "objects")}\n`;
  own.folder("objects", "info").write("alternates", toBytes(alternates));
  own.folder("objects", "pack");
  copySmallFiles(join(source, "refs"), own.folder("refs"), isCommitId);
}

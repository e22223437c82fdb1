import { join } from "node:path";
import { refusal } from "../input/diagnostics.ts";
import { shortHash } from "../system/digest.ts";
import { createFile, discard, listFolder, lstat, makePrivateFolder } from "../system/files.ts";

export const STORE_FOLDER = ".clawform";

/** 0.0.11's rule for folder names. It gives different ids the same name, and lets `..` through. */
function legacyName(id: string, fallback: string): string {
  return id.replace(/[^A-Za-z0-9._-]/gu, "_").replace(/^_+|(?<!_)_+$/g, "") || fallback;
}

const isSafeName = (name: string): boolean => !/^\.+$/.test(name) && name.length <= 255;

/** A plain id is its own name. Any other gets a hash behind a `+`, which no plain id has. */
export function folderName(id: string, fallback = "program"): string {
  const legacy = legacyName(id, fallback);
  if (legacy === id && isSafeName(id) && id.length <= 80) return id;
  return `${legacy.replace(/^[._-]+/, "").slice(0, 40) || fallback}+${shortHash(id)}`;
}

/** `20261221-141502-k3f9`, in UTC so that ids sort by time all year. */
export function newSessionId(now = new Date()): string {
  const time = now.toISOString().replace(/[-:]/g, "").replace("T", "-").slice(0, 15);
  const random = crypto.getRandomValues(new Uint32Array(1))[0]! % 36 ** 4;
  return `${time}-${random.toString(36).padStart(4, "0")}`;
}

/** Where everything is under a project's `.clawform/`. */
export class Store {
  readonly root: string;
  readonly history: string;
  readonly index: string;
  readonly programs: string;
  readonly run: string;
  /** One folder for each session that has begun and is not yet in the index. */
  readonly live: string;

  constructor(projectRoot: string) {
    this.root = join(projectRoot, STORE_FOLDER);
    this.history = join(this.root, "history");
    this.index = join(this.history, "index.jsonl");
    this.programs = join(this.root, "programs");
    this.run = join(this.root, "run");
    this.live = join(this.history, "live");
  }

  /** What a sandboxed agent must not change. */
  get closedPaths(): string[] {
    return [this.root, join(this.root, "config.json"), join(this.root, ".gitignore"), this.history, this.programs];
  }

  /** The index, or where a layout older than 0.0.11 has it. */
  findIndex(): string | undefined {
    return [this.index, ...["sessions", "runs"].map((name) => join(this.root, name, "index.jsonl"))].find(lstat);
  }

  protocolFolder(session: string): string {
    return join(this.run, folderName(session, "session"));
  }

  programFolder(id: string): string {
    return this.#unlinked(this.programs, folderName(id));
  }

  /** A session's folder: where this release puts it, unless it is where 0.0.11 did. */
  sessionFolder(id: string, session: string): string {
    const own = this.#unlinked(this.programs, folderName(id), "sessions", folderName(session, "session"));
    const names = [legacyName(id, "program"), "sessions", legacyName(session, "session")];
    if (lstat(own) || !names.every(isSafeName) || !lstat(join(this.programs, ...names))) return own;
    return this.#unlinked(this.programs, ...names);
  }

  /** The folder of a session of this release, whichever program it belongs to and whether or not it has a record. */
  findSessionFolder(session: string): string | undefined {
    const name = folderName(session, "session");
    return listFolder(this.programs).map((program) => join(this.programs, program.name, "sessions", name)).find(lstat);
  }

  /** A folder for working files outside any session. A sandboxed agent cannot write there, as it can in `/tmp`. */
  borrowScratch(): { path: string } & Disposable {
    const path = Deno.makeTempDirSync({ dir: this.#unlinked(this.history), prefix: "scratch-" });
    return { path, [Symbol.dispose]: () => discard(path) };
  }

  /** Makes the folders that every session needs, and moves an index out of an older layout. */
  prepare(): void {
    for (const folder of [this.live, this.programs, this.run]) {
      makePrivateFolder(this.#unlinked(folder));
    }
    this.writeGitignore();
    const found = this.findIndex();
    if (found && found !== this.index && lstat(found)?.isFile) Deno.renameSync(found, this.index);
    Deno.openSync(this.#unlinked(this.index), { append: true, create: true }).close();
  }

  writeGitignore(): void {
    createFile(join(this.root, ".gitignore"), "*\n!config.json\n");
  }

  /** A link can arrive with a clone, and would send our reads, writes and deletions anywhere. */
  #unlinked(...parts: string[]): string {
    const path = join(...parts);
    for (let at = path; at.length > this.root.length; at = join(at, "..")) {
      if (lstat(at)?.isSymlink) {
        throw refusal(`${at} is a link, which Clawform does not follow in its own data`, "Remove the link.");
      }
    }
    return path;
  }
}

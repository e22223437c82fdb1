import { basename, dirname, join } from "node:path";
import { STORE_FOLDER } from "../core/record.ts";
import { refusal } from "../input/diagnostics.ts";
import { shortHash } from "../system/digest.ts";
import { createFile, discard, listFolder, lstat, makePrivateFolder, orNothing, stat } from "../system/files.ts";
import { findRepository } from "../system/git/repository.ts";
import { exclude, spareFromClean } from "../system/git/spare_from_clean.ts";
import { mayHaveStash } from "../system/git/stash.ts";
import { lockShared, tryLock } from "../system/lock.ts";
import { legacyName, OLDER_INDEXES } from "./legacy/version_0.ts";

const EXCLUDE_COMMENT = "Clawform's data, which looks like repositories so that git clean spares it";

const LONGEST_FILE_NAME = 255;
const LONGEST_PLAIN_ID = 80;
const LONGEST_NAME_BEFORE_HASH = 40;
const RANDOM_ID_DIGITS = 4;
const SCRATCH_PREFIX = "scratch-";

const isSafeName = (name: string): boolean => !/^\.+$/.test(name) && name.length <= LONGEST_FILE_NAME;

/** A plain id is its own name. Any other gets a hash behind a `+`, which no plain id has. */
export function folderName(id: string, fallback = "program"): string {
  const legacy = legacyName(id, fallback);
  const isPlain = legacy === id && isSafeName(id) && id.length <= LONGEST_PLAIN_ID;
  if (isPlain) return id;
  const readable = legacy.replace(/^[._-]+/, "").slice(0, LONGEST_NAME_BEFORE_HASH) || fallback;
  return `${readable}+${shortHash(id)}`;
}

/** `20261221-141502-k3f9`, in UTC so that ids sort by time all year. */
export function newSessionId(now = new Date()): string {
  const time = now.toISOString().replace(/[-:]/g, "").replace("T", "-").slice(0, 15);
  const random = crypto.getRandomValues(new Uint32Array(1))[0]!;
  const suffix = random.toString(36).slice(-RANDOM_ID_DIGITS).padStart(RANDOM_ID_DIGITS, "0");
  return `${time}-${suffix}`;
}

/** Where everything is under a project's `.clawform/`. */
export class Store {
  readonly root: string;
  readonly config: string;
  readonly gitignore: string;
  readonly history: string;
  readonly index: string;
  readonly programs: string;
  readonly run: string;
  /** One folder for each session that has begun and is not yet in the index. */
  readonly live: string;
  /** One folder for each batch of several jobs. */
  readonly batches: string;
  /** The staging folder of the one landing or undo that is under way. */
  readonly landing: string;

  constructor(readonly projectRoot: string) {
    this.root = join(projectRoot, STORE_FOLDER);
    this.config = join(this.root, "config.json");
    this.gitignore = join(this.root, ".gitignore");
    this.history = join(this.root, "history");
    this.index = join(this.history, "index.jsonl");
    this.programs = join(this.root, "programs");
    this.run = join(this.root, "run");
    this.live = join(this.history, "live");
    this.batches = join(this.history, "batches");
    this.landing = join(this.history, "landing");
  }

  /** What a sandboxed agent must not change. */
  get closedPaths(): string[] {
    return [this.root, this.config, this.gitignore, this.history, this.programs];
  }

  /** The index, or where a layout older than 0.0.11 has it. */
  findIndex(): string | undefined {
    return [this.index, ...OLDER_INDEXES.map((path) => join(this.root, path))].find(lstat);
  }

  protocolFolder(session: string): string {
    return join(this.run, folderName(session, "session"));
  }

  batchFolder(id: string): string {
    return this.#withoutLinks(this.batches, folderName(id, "batch"));
  }

  programFolder(id: string): string {
    return this.#withoutLinks(this.programs, folderName(id));
  }

  /** The folder of what a program, or one of its items, keeps between sessions. */
  jobFolder({ id, item }: { id: string; item?: string }): string {
    if (item === undefined) return this.programFolder(id);
    // The hash keeps apart values that differ only in their letters' case, which some file systems do not.
    return this.#withoutLinks(this.programs, folderName(id), "items", folderName(`${item}+`, "item"));
  }

  /** A session's folder: where this release puts it, unless it is where 0.0.11 did. */
  sessionFolder(id: string, session: string): string {
    const own = this.#withoutLinks(this.programs, folderName(id), "sessions", folderName(session, "session"));
    if (lstat(own)) return own;
    const legacyNames = [legacyName(id, "program"), "sessions", legacyName(session, "session")];
    const hasLegacyFolder = legacyNames.every(isSafeName) && lstat(join(this.programs, ...legacyNames)) !== undefined;
    return hasLegacyFolder ? this.#withoutLinks(this.programs, ...legacyNames) : own;
  }

  /** The folder of a session of this release, whichever program it belongs to and whether or not it has a record. */
  findSessionFolder(session: string): string | undefined {
    const name = folderName(session, "session");
    const candidates = listFolder(this.programs).map((program) => join(this.programs, program.name, "sessions", name));
    return candidates.find(lstat);
  }

  /** A folder for working files outside any session. A sandboxed agent cannot write there, as it can in `/tmp`. */
  borrowScratch(): { path: string } & Disposable {
    using borrowed = new DisposableStack();
    borrowed.use(lockShared(this.#scratchLock));
    const path = borrowed.adopt(Deno.makeTempDirSync({ dir: this.history, prefix: SCRATCH_PREFIX }), discard);
    const kept = borrowed.move();
    return { path, [Symbol.dispose]: () => kept.dispose() };
  }

  /** The scratch folder of a command that was killed may hold whole files, with their secrets. */
  removeDeadScratch(): void {
    const folders = listFolder(this.history).filter(({ name }) => name.startsWith(SCRATCH_PREFIX));
    using lock = folders.length > 0 ? orNothing(() => tryLock(this.#scratchLock)) : undefined;
    if (lock) folders.forEach(({ name }) => discard(join(this.history, name)));
  }

  /** Each borrower holds it shared, so whoever gets it alone knows that there is none. */
  get #scratchLock(): string {
    return this.#withoutLinks(this.history, "scratch.lock");
  }

  /** A write that makes folders would leave a second store behind, where the project used to be. */
  refuseIfGone(): void {
    if (stat(this.projectRoot)) return;
    throw refusal(`${this.projectRoot} was moved or deleted`, "If it was moved, run the command in its new place.");
  }

  /** Makes the folders that every session needs, and moves an index out of an older layout. */
  prepare(): void {
    this.refuseIfGone();
    for (const folder of [this.live, this.programs, this.run]) {
      makePrivateFolder(this.#withoutLinks(folder));
    }
    const spared = [this.history, this.programs, this.run].map((folder) => basename(folder));
    const isHidden = spareFromClean(this.root, spared, EXCLUDE_COMMENT);
    if (!isHidden || !this.#leaveGitignoreToStash()) this.writeGitignore();
    const found = this.findIndex();
    if (found && found !== this.index && lstat(found)?.isFile) Deno.renameSync(found, this.index);
    Deno.openSync(this.#withoutLinks(this.index), { append: true, create: true }).close();
  }

  writeGitignore(): void {
    createFile(this.gitignore, "*\n!config.json\n");
  }

  /**
   * `git stash --all` takes the `.gitignore`, and `git stash pop` fails if a new one is in its place. Where that may be
   * so, this hides the rest of our files in `info/exclude` instead, and says that it did.
   */
  #leaveGitignoreToStash(): boolean {
    const wasTaken = !lstat(this.gitignore) && lstat(this.index) !== undefined;
    const repository = wasTaken ? findRepository(this.root) : undefined;
    if (!repository || !mayHaveStash(repository)) return false;
    return exclude(repository, [`**/${STORE_FOLDER}/agent_*`], "The files through which agents report to Clawform");
  }

  /**
   * Joins a path, and throws if any part of it below `.clawform/` is a link. A link can arrive with a clone, and would
   * send our reads, writes and deletions anywhere.
   */
  #withoutLinks(...parts: string[]): string {
    const path = join(...parts);
    for (let at = path; at.length > this.root.length; at = dirname(at)) {
      if (lstat(at)?.isSymlink) {
        throw refusal(`${at} is a link, which Clawform does not follow in its own data`, "Remove the link.");
      }
    }
    return path;
  }
}

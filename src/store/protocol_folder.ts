import { join } from "node:path";
import { decodeLeniently } from "../system/decode.ts";
import { discard, listFolder, lstat, makePrivateFolder, orNothing, readRegular, replaceFile } from "../system/files.ts";
import { prettyJson } from "../system/json.ts";
import { realPath } from "../system/paths.ts";
import type { Store } from "./layout.ts";
import type { SessionFiles } from "./session_files.ts";

export const PROTOCOL = {
  result: "agent_result.json",
  files: "agent_outputs.json",
  values: "agent_values.json",
  summary: "agent_output.md",
  memory: "agent_memory.md",
  variables: "agent_variables.json",
} as const;

/** For a follow-up or a later round of an answer, which its agent may no longer have in its conversation. */
export const EARLIER_ANSWER = "earlier_answer.md";

/** The files of the agent's that older wrappers write directly into `.clawform/`. */
const SHARED: string[] = [PROTOCOL.result, PROTOCOL.files, PROTOCOL.summary];

export type ProtocolReading =
  | { type: "read"; text: string }
  | { type: "missing" }
  /** `predicate` finishes a sentence that starts with the file's name, as in "is a link". */
  | { type: "refused"; predicate: string };

const LARGEST_FILE_BYTES = 1 << 20;

const PREDICATES = {
  link: "is a link",
  folder: "is a folder",
  special: "is not a regular file",
  large: "is over 1 MiB",
  unreadable: "cannot be read",
};

function readIn(folder: string, name: string): ProtocolReading {
  const reading = readRegular(join(folder, name), LARGEST_FILE_BYTES);
  if (reading.type === "read") return { type: "read", text: decodeLeniently(reading.bytes) };
  if (reading.obstacle === "missing") return { type: "missing" };
  return { type: "refused", predicate: PREDICATES[reading.obstacle] };
}

/** The folder through which one session's agent reports. Nothing in it is trusted. */
export class ProtocolFolder {
  readonly path: string;
  /** Whether the last `reset` left no `SHARED` file in `.clawform/`, so that one found there is this session's. */
  #sharesRoot = false;

  /** `isAlone` tells whether no other session has overlapped this one so far. */
  constructor(private store: Store, private session: string, private isAlone: () => boolean) {
    this.path = store.protocolFolder(session);
  }

  /** The agent can put a link in the place of the folder, or of the one above it. */
  get #isInPlace(): boolean {
    return lstat(this.path)?.isDirectory === true && !lstat(this.store.run)?.isSymlink;
  }

  get #isBehindLink(): boolean {
    if (this.#isInPlace) return false;
    return realPath(this.path) !== join(realPath(this.store.root), "run", this.session);
  }

  /** Once another session has begun, a file directly in `.clawform/` could be that session's. */
  get #ownsSharedFiles(): boolean {
    return this.#sharesRoot && this.isAlone();
  }

  /** Leaves only the variables, so that nothing from before can be taken for this turn's report. */
  reset(variables: Record<string, string>): void {
    if (lstat(this.store.run)?.isSymlink) Deno.removeSync(this.store.run);
    if (lstat(this.path)) Deno.removeSync(this.path, { recursive: true });
    makePrivateFolder(this.path);
    const isAlone = this.isAlone();
    const sharedPaths = [...SHARED, PROTOCOL.variables].map((name) => join(this.store.root, name));
    if (isAlone) sharedPaths.forEach(discard);
    this.#sharesRoot = isAlone && !sharedPaths.some(lstat);

    if (Object.keys(variables).length === 0) return;
    const json = prettyJson(variables);
    replaceFile(join(this.path, PROTOCOL.variables), json, 0o600);
    if (this.#sharesRoot) replaceFile(join(this.store.root, PROTOCOL.variables), json, 0o600);
  }

  /** Removes an invalid verdict before the agent is asked again. The rest of its report stays, if it safely can. */
  clearVerdict(variables: Record<string, string>): void {
    if (!this.#isInPlace) return this.reset(variables);
    discard(join(this.path, PROTOCOL.result));
    if (this.#ownsSharedFiles) discard(join(this.store.root, PROTOCOL.result));
  }

  read(name: string): ProtocolReading {
    if (this.#isBehindLink) return { type: "refused", predicate: "is behind a link" };
    const own = readIn(this.path, name);
    const mayBeShared = own.type === "missing" && SHARED.includes(name) && this.#ownsSharedFiles;
    return mayBeShared ? readIn(this.store.root, name) : own;
  }

  /** The paths of the files that the agent has put there under names which are never read. */
  listStrays(): string[] {
    const known: string[] = [...Object.values(PROTOCOL), EARLIER_ANSWER];
    const entries = this.#isInPlace ? listFolder(this.path) : [];
    return entries.filter(({ name, isFile }) => isFile && !known.includes(name)).map(({ name }) =>
      join(this.path, name)
    );
  }

  /** Puts a file there, unless there is one, until the result is disposed of. */
  lend(name: string, text: string): Disposable | undefined {
    const path = join(this.path, name);
    if (!lstat(this.path) && !this.#isBehindLink) makePrivateFolder(this.path);
    if (!this.#isInPlace || lstat(path)) return undefined;
    replaceFile(path, text, 0o600);
    return { [Symbol.dispose]: () => void (this.#isInPlace && discard(path)) };
  }

  /** Copies the files into the session, through `redact`. */
  copyTo(files: SessionFiles, redact: (text: string) => string): void {
    for (const name of Object.values(PROTOCOL)) {
      const reading = this.read(name);
      if (reading.type === "read") files.writeProtocolCopy(name, redact(reading.text));
    }
  }

  /** Removes the folder, and with `shared` also what a wrapper wrote beside it. */
  remove({ shared }: { shared: boolean }): void {
    if (lstat(this.store.run)?.isSymlink) orNothing(() => Deno.removeSync(this.store.run));
    else discard(this.path);
    if (shared) SHARED.forEach((name) => discard(join(this.store.root, name)));
    // A stash that has the `.gitignore` may have this file too, and cannot be popped while another is in its place.
    if (this.#sharesRoot && !lstat(this.store.gitignore)) discard(join(this.store.root, PROTOCOL.variables));
  }
}

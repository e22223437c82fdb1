import { join } from "node:path";
import { decodeText } from "../system/decode.ts";
import { discard, lstat, makePrivateFolder, orNothing, readRegular, replaceFile } from "../system/files.ts";
import { prettyJson } from "../system/json.ts";
import { realPath } from "../system/paths.ts";
import type { Store } from "./layout.ts";
import type { SessionFiles } from "./session_files.ts";

export const PROTOCOL = {
  result: "agent_result.json",
  outputs: "agent_outputs.json",
  summary: "agent_output.md",
  memory: "agent_memory.md",
  variables: "agent_variables.json",
} as const;

/** The files of the agent's that older wrappers write directly into `.clawform/`. */
const SHARED: string[] = [PROTOCOL.result, PROTOCOL.outputs, PROTOCOL.summary];

export type ProtocolReading =
  | { type: "read"; text: string }
  | { type: "missing" }
  /** `predicate` finishes a sentence that starts with the file's name, as in "is a link". */
  | { type: "refused"; predicate: string };

const FAULTS = {
  link: "is a link",
  folder: "is a folder",
  special: "is not a regular file",
  large: "is over 1 MiB",
  unreadable: "cannot be read",
};

function readIn(folder: string, name: string): ProtocolReading {
  const reading = readRegular(join(folder, name), 1 << 20);
  if (reading.type === "read") {
    return { type: "read", text: decodeText(reading.bytes)?.text ?? new TextDecoder().decode(reading.bytes) };
  }
  return reading.obstacle === "missing"
    ? { type: "missing" }
    : { type: "refused", predicate: FAULTS[reading.obstacle] };
}

/** The folder through which one session's agent reports. Nothing in it is trusted. */
export class ProtocolFolder {
  readonly path: string;
  #sharesRoot = false;

  /** `isAlone` tells whether no other session has overlapped this one so far. */
  constructor(private store: Store, private session: string, private isAlone: () => boolean) {
    this.path = store.protocolFolder(session);
  }

  /** The agent can put a link in the place of the folder, or of the one above it. */
  get #isInPlace(): boolean {
    return lstat(this.path)?.isDirectory === true && !lstat(this.store.run)?.isSymlink;
  }

  /** Leaves only the variables, so that nothing from before can be taken for this attempt's report. */
  reset(variables: Record<string, string>): void {
    if (lstat(this.store.run)?.isSymlink) Deno.removeSync(this.store.run);
    if (lstat(this.path)) Deno.removeSync(this.path, { recursive: true });
    makePrivateFolder(this.path);
    const alone = this.isAlone();
    const shared = [...SHARED, PROTOCOL.variables].map((name) => join(this.store.root, name));
    if (alone) shared.forEach(discard);
    this.#sharesRoot = alone && !shared.some(lstat);
    if (Object.keys(variables).length === 0) return;
    for (const folder of this.#sharesRoot ? [this.path, this.store.root] : [this.path]) {
      replaceFile(join(folder, PROTOCOL.variables), prettyJson(variables), 0o600);
    }
  }

  /** Takes a faulty verdict away before the agent is asked again. The rest of its report stays, if it safely can. */
  clearVerdict(variables: Record<string, string>): void {
    if (!this.#isInPlace) return this.reset(variables);
    discard(join(this.path, PROTOCOL.result));
    if (this.#sharesRoot && this.isAlone()) discard(join(this.store.root, PROTOCOL.result));
  }

  read(name: string): ProtocolReading {
    if (!this.#isInPlace && realPath(this.path) !== join(realPath(this.store.root), "run", this.session)) {
      return { type: "refused", predicate: "is behind a link" };
    }
    const own = readIn(this.path, name);
    return own.type !== "missing" || !this.#sharesRoot || !SHARED.includes(name) || !this.isAlone()
      ? own
      : readIn(this.store.root, name);
  }

  /** Copies the files into the session, through `mask`. */
  copyTo(files: SessionFiles, mask: (text: string) => string): void {
    for (const name of Object.values(PROTOCOL)) {
      const reading = this.read(name);
      if (reading.type === "read") files.writeProtocolCopy(name, mask(reading.text));
    }
  }

  /** Removes the folder, and with `shared` also what a wrapper wrote beside it. */
  remove({ shared }: { shared: boolean }): void {
    if (lstat(this.store.run)?.isSymlink) orNothing(() => Deno.removeSync(this.store.run));
    else discard(this.path);
    if (shared) SHARED.forEach((name) => discard(join(this.store.root, name)));
  }
}

// No sensitive value is in the store or the output. Every session has one record, and nothing is left over.
import { basename, join } from "node:path";
import { listFolder, lstat } from "../../../src/system/files.ts";
import { listFiles } from "../../../src/system/trees.ts";
import { findRecord, type Game, type Played } from "../game.ts";
import { SECRET } from "../layout.ts";
import { Violation } from "../violation.ts";

/** The folders that stand in for closed paths while a sandbox runs. */
const PLACEHOLDERS = [".claude", ".codex"];

function refuseLeftovers(paths: string[]): void {
  if (paths.length > 0) throw new Violation("records", "something is left over", paths.join("\n"));
}

/** Some of the store's folders hold a `.git`, so that `git clean` spares them. */
function listIn(folder: string): string[] {
  return listFolder(folder).filter(({ name }) => name !== ".git").map(({ name }) => join(folder, name));
}

const listCopies = ({ machine }: Game): string[] => listIn(join(machine.state, "copies")).flatMap(listIn);

export function judgeOutput({ text }: Played): void {
  if (text.includes(SECRET)) throw new Violation("secret", "the output holds the secret", text);
  if (/fault in Clawform|^\s+at .*:\d+:\d+\)?$|\[object |undefined/m.test(text)) {
    throw new Violation("ending", "the command has shown an internal error", text);
  }
}

/** For when no session is running. */
export function judgeStore(game: Game): void {
  const { machine: { store }, history, sessions, prunable } = game;
  const files = listFiles(store, ".", [".git"]).map((path) => join(store, path));
  const leak = files.find((path) => lstat(path)?.isFile && `${path}${Deno.readTextFileSync(path)}`.includes(SECRET));
  if (leak) throw new Violation("secret", "the store holds the secret", leak);

  const ids = history.map(({ session_id }) => session_id);
  if (new Set(ids).size < ids.length) throw new Violation("records", "a session has two records", ids.join("\n"));
  const unrecorded = sessions.keys().find((id) => !findRecord(history, id) && !prunable.has(id));
  if (unrecorded) throw new Violation("records", `session ${unrecorded} has no record`);

  refuseLeftovers([...listIn(join(store, "history/live")), ...listIn(join(store, "run"))]);
  refuseLeftovers(game.machine.earlierPlaces.filter(lstat));
  if (!game.mayHaveKeptCopy) refuseLeftovers(listCopies(game));
}

export function judgePrune({ history }: Game, { args, historyBefore }: Played): void {
  const held = args.includes("--held") ? [] : historyBefore.filter(({ landing }) => landing === "held");
  const lost = held.find(({ session_id }) => !findRecord(history, session_id!));
  if (lost) throw new Violation("records", `the prune has deleted ${lost.session_id}, whose work was held`);
}

/** After a prune of all that can go, only what belongs to a record may be there. */
export function judgeLeftovers(game: Game): void {
  const { machine: { project, store, state, env }, history } = game;
  const hasNoRecord = (folder: string): boolean => !findRecord(history, basename(folder));
  const sessionFolders = listIn(join(store, "programs")).flatMap((program) => listIn(join(program, "sessions")));
  const isWorkingFile = (path: string): boolean => /\.tmp$|\/scratch-|\/landing$|\.key\./.test(path);
  refuseLeftovers([
    ...listCopies(game),
    ...[...sessionFolders, ...listIn(join(state, "private"))].filter(hasNoRecord),
    ...[store, join(store, "history"), state].flatMap(listIn).filter(isWorkingFile),
    ...listFiles(store, "programs").filter(isWorkingFile),
    ...listIn(env.TMPDIR),
    ...PLACEHOLDERS.map((name) => join(project, name)).filter(lstat),
  ]);
}

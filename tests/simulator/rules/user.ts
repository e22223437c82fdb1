// No byte that the user wrote is lost: it is in the files, in git, or an undo brings it back.
import { runCommand } from "../command.ts";
import { anyOf, type Fact, type Facts, pathOf, readFacts, textOf } from "../facts.ts";
import { count, type Game, type Played } from "../game.ts";
import { IGNORED, SECRET } from "../layout.ts";
import type { Machine } from "../machine.ts";
import type { Session } from "../session.ts";
import { Violation } from "../violation.ts";

const ALL_OF_GIT = "git log -p -m --text --all HEAD $(git stash list --format=%H); git diff --cached --text";

function findMissing(lines: Fact[], facts: Facts): Fact[] {
  const present = new Set([...facts].map(textOf));
  return lines.filter((fact) => !present.has(textOf(fact)));
}

/**
 * In place, Clawform cannot keep what it never had the chance to store: an ignored file, or a line that came and went
 * during the session. Nor can it store anything on a full disk.
 */
function isBeyondSaving(fact: Fact, session: Session): boolean {
  if (session.isInCopy) return false;
  const wasSeen = session.start.values().some((seen) => textOf(seen) === textOf(fact) && pathOf(seen) !== IGNORED);
  const cameMeanwhile = anyOf(session.beside).added.values().some((added) => textOf(added) === textOf(fact));
  return !wasSeen || cameMeanwhile || session.wasShortOfRoom;
}

/**
 * Returns the lines that do not come back. An undo is refused as a whole for a later edit in its way, or for a file
 * that was not stored, and it leaves a file that another session has reported. The lines must then be in the session's patch, from which the user is told to work.
 */
async function tryUndos(machine: Machine, sessions: Session[], lines: Fact[]): Promise<{ lost: Fact[]; said: string }> {
  let said = "";
  for (const { id } of sessions.toReversed()) {
    const { text } = await runCommand(machine, ["undo", id, "--unreported", "--yes"]);
    said += text;
    const hasLeftSome = /later edits conflict|reported the same files|cannot be undone|Not reported by|Only you can/;
    if (!hasLeftSome.test(text)) continue;
    for (const flags of [[], ["--unreported"]]) said += (await runCommand(machine, ["diff", id, ...flags])).text;
  }
  const isInPatch = (fact: Fact): boolean => said.includes(`\n-${textOf(fact).replace(SECRET, "***")}\n`);
  // No patch has an ignored file. Its earlier version is kept for when the later edit is out of the way.
  const isWaiting = (fact: Fact): boolean => pathOf(fact) === IGNORED && said.includes("later edits conflict");
  const missing = findMissing(lines, readFacts(machine.project));
  return { lost: missing.filter((fact) => !isInPatch(fact) && !isWaiting(fact)), said };
}

/** `sessions` are those whose work has just reached the project, the latest last. */
export async function judgeLosses(game: Game, { witness, written }: Played, sessions: Session[]): Promise<void> {
  const { machine } = game;
  const inPlace = sessions.filter(({ isInCopy }) => !isInCopy);
  const { removed } = anyOf([written, ...inPlace.map(({ work }) => work.may)]);
  const gone = findMissing([...removed].filter((fact) => textOf(fact).startsWith("user ")), witness.latest);
  const inGit = gone.length > 0 ? machine.sh(ALL_OF_GIT).stdout : "";
  const unsaved = gone.filter((fact) => !inGit.includes(`${textOf(fact)}\n`));
  if (unsaved.length === 0) return;

  count(game, "the user's lines were looked for by an undo");
  const { lost, said } = await machine.tryOut(() => tryUndos(machine, sessions, unsaved));
  const unexcused = lost.filter((fact) => !inPlace.some((session) => isBeyondSaving(fact, session)));
  if (unexcused.length === 0) return;
  throw new Violation("user", "no undo brings the user's lines back", [...unexcused, said].join("\n"));
}

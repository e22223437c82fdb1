// No byte that the user wrote is lost: it is in the files, in git, or an undo brings it back.
import { runCommand } from "../command.ts";
import { anyOf, type Fact, type Facts, pathOf, readFacts, textOf } from "../facts.ts";
import { count, type Game, type Played } from "../game.ts";
import { IGNORED } from "../layout.ts";
import type { Session } from "../session.ts";
import { Violation } from "../violation.ts";

const ALL_OF_GIT = "git log -p -m --text --all HEAD $(git stash list --format=%H); git diff --cached --text";

function findMissing(lines: Fact[], facts: Facts): Fact[] {
  const present = new Set([...facts].map(textOf));
  return lines.filter((fact) => !present.has(textOf(fact)));
}

/**
 * In place, Clawform cannot keep what it never had the chance to store: an ignored file, or a line that came and went
 * during the session. Nor does it store a secret, or anything on a full disk. It must say so of those.
 */
function isBeyondSaving(fact: Fact, session: Session, undo: string): boolean {
  if (session.isInCopy) return false;
  const wasSeen = session.start.values().some((seen) => textOf(seen) === textOf(fact) && pathOf(seen) !== IGNORED);
  const cameMeanwhile = anyOf(session.beside).added.values().some((added) => textOf(added) === textOf(fact));
  return !wasSeen || cameMeanwhile || session.wasShortOfRoom || undo.includes("sensitive value");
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
  const { lost, said } = await machine.tryOut(async () => {
    let said = "";
    for (const { id } of sessions.toReversed()) {
      said += (await runCommand(machine, ["undo", id, "--unreported", "-y"])).text;
    }
    return { lost: findMissing(unsaved, readFacts(machine.project)), said };
  });
  // An undo waits until the user has dealt with a later edit that is in its way.
  const isHeldUp = /later edits conflict|reported the same files/.test(said) &&
    sessions.some(({ beside }) => beside.length > 0);
  const unexcused = lost.filter((fact) => !inPlace.some((session) => isBeyondSaving(fact, session, said)));
  if (unexcused.length === 0 || isHeldUp) return;
  throw new Violation("user", "no undo brings the user's lines back", [...unexcused, said].join("\n"));
}

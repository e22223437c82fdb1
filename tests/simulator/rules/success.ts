// After a success, the checks pass in the project and the protected files are as they were.
import { anyOf, type Fact, type Facts, isEmpty, partOf, pathOf, pathsIn, textOf } from "../facts.ts";
import { count, type Game, type Played } from "../game.ts";
import { CHECK, isGated, PROTECTED } from "../layout.ts";
import type { Session } from "../session.ts";
import { Violation } from "../violation.ts";

export const passes = ({ machine }: Game, check: string): boolean => machine.sh(`{ ${check}; } || exit 1`).status === 0;

export const passesChecks = (game: Game): boolean => passes(game, CHECK);

/** From the warning that an earlier session has left a protected file changed. */
const LEFT_CHANGED = "are still as session";

/** Protection goes by a file's contents. */
const isProtected = (fact: Fact): boolean => pathOf(fact) === PROTECTED && !textOf(fact).startsWith("is ");

const describeProtected = (facts: Facts): string => [...facts].filter(isProtected).sort().join();

/** Where somebody else has changed the file too, the two changes may cancel out. */
function hasTampered({ start, work, beside }: Session): boolean {
  if (start.values().some((fact) => fact.startsWith(`${PROTECTED}\tis a link`))) return false;
  return !isEmpty(partOf(work.must, isProtected)) && !pathsIn(anyOf(beside)).has(PROTECTED);
}

/** A protected file stays held against later sessions until somebody changes it again. */
export function noteTampering(
  game: Game,
  { witness, text }: Pick<Played, "witness" | "text">,
  inProject: Session[],
): void {
  const present = describeProtected(witness.latest);
  // A change to a file that was changed already may have put it back.
  const wasIntact = game.tampered === undefined && !text.includes(LEFT_CHANGED);
  const isLeftChanged = wasIntact && inProject.some(hasTampered) && present !== describeProtected(witness.start);
  game.tampered = isLeftChanged || present === game.tampered ? present : undefined;
}

export function judgeSuccesses(game: Game, played: Played): void {
  for (const { session, record } of played.ended) {
    count(game, `result: ${record.result}`);
    if (record.status !== "success" || !isGated(record.program_id)) continue;
    const mayHavePutBack = played.text.includes(LEFT_CHANGED);
    if (hasTampered(session) && !mayHavePutBack) {
      throw new Violation("success", `${session.id} succeeded, although it changed ${PROTECTED}`);
    }
    if (played.witness.seen.every((facts) => describeProtected(facts) === game.tampered) && !hasTampered(session)) {
      throw new Violation("success", `${session.id} succeeded, although ${PROTECTED} is as an agent left it`);
    }
    // With no work to land, a session has nothing to merge the user's changes into.
    const isOvertaken = session.isDisturbed || (record.landing === null && !isEmpty(anyOf(session.beside)));
    if (record.landing === "held" || isOvertaken || passesChecks(game)) continue;
    throw new Violation("success", `${session.id} succeeded, and the checks fail in the project`);
  }
  const hasFailure = played.ended.some(({ record }) => record.status !== "success");
  if (hasFailure && played.ending.code === 0) {
    throw new Violation("success", "a session failed, and the exit code is 0");
  }
}

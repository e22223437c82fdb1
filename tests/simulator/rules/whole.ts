// Work in a copy reaches the project whole or not at all. An undo takes back exactly the session's work, or nothing.
import { isMarker } from "../actors.ts";
import {
  anyOf,
  type Change,
  describeChange,
  type Fact,
  type Facts,
  factsIn,
  isEmpty,
  NO_CHANGE,
  partOf,
  pathOf,
  pathsIn,
  reversed,
  select,
  textOf,
  without,
  withoutMoves,
} from "../facts.ts";
import { count, findRecord, type Game, type Played } from "../game.ts";
import type { Session, Work } from "../session.ts";
import { Violation } from "../violation.ts";

function refuse(change: Change, message: string): void {
  if (!isEmpty(change)) throw new Violation("whole", message, describeChange(change));
}

/** The part of a change that none of the `states` shows. */
function findMissing({ added, removed }: Change, states: Facts[]): Change {
  return {
    added: select(added, (fact) => !states.some((state) => state.has(fact))),
    removed: select(removed, (fact) => states.every((state) => state.has(fact))),
  };
}

/**
 * A file that the user has edited during a write, or that may be an only copy, stays. Its old version goes beside it.
 */
function withoutFilesPutBeside({ written: all, text, witness }: Played): Change {
  const edited = text.includes("that it had made") ? pathsIn(anyOf(witness.byOthers)) : new Set();
  const written = partOf(all, (fact) => !edited.has(pathOf(fact)) || !all.added.has(`${pathOf(fact)}\texists`));
  if (!/\*\.before-|What they replaced comes back/.test(text)) return written;
  const beside = [...pathsIn(written)].filter((path) => path.includes(".before-"));
  const paths = new Set(beside.flatMap((path) => [path, path.split(".before-")[0]!]));
  return partOf(written, (fact) => !paths.has(pathOf(fact)));
}

/** Clawform must have written these works and nothing else. `what` names them. */
function expectWritten(played: Played, works: Work[], what: string): void {
  const may = anyOf(works.map((work) => work.may));
  // A new mode does not keep a file from being deleted.
  const isModeOfDeleted = (fact: Fact): boolean =>
    textOf(fact) === "is executable" && may.removed.has(`${pathOf(fact)}\texists`);
  const written = partOf(withoutMoves(withoutFilesPutBeside(played)), (fact) => !isModeOfDeleted(fact));
  refuse(without(written, may), `more was written than ${what}`);
  for (const work of works) {
    // Another landing of the same command may have changed the same file again.
    const contested = pathsIn(anyOf(works.filter((other) => other !== work).map((other) => other.may)));
    const must = partOf(withoutMoves(work.must), (fact) => !contested.has(pathOf(fact)));
    refuse(findMissing(must, played.witness.seen), `a part of ${what} is missing`);
  }
}

export function expectNothingWritten(played: Played): void {
  expectWritten(played, [], "nothing");
}

/** A branch that has been amended or rebased is still the same line of work. */
function expectSameLine({ machine }: Game, { id, head }: Session): void {
  if (!head || (head.branch !== "" && head.branch === machine.readHead(machine.project).branch)) return;
  if (machine.sh(`git merge-base --is-ancestor ${head.commit} HEAD`).status === 0) return;
  throw new Violation("whole", `the work of ${id} has landed on a branch that lacks the commit it began on`);
}

export function judgeRun(game: Game, played: Played): void {
  const landed = played.ended.filter(({ record }) => record.landing === "landed").map(({ session }) => session);
  expectWritten(played, landed.map(({ work }) => work), "the work that has landed");
  // With several sessions, the user may have switched between one landing and the end of the command.
  if (played.ended.length === 1) landed.forEach((session) => expectSameLine(game, session));
  for (const session of landed) {
    // Where two have made the same change, only the one that landed first has written it.
    const ofOthers = factsIn(anyOf(landed.filter((other) => other !== session).map(({ work }) => work.may)));
    const own = factsIn(session.work.may).difference(ofOthers);
    session.written = partOf(played.written, (fact) => own.has(fact));
  }

  for (const { session, record } of played.ended.filter(({ session }) => session.isInCopy)) {
    count(game, `work in a copy: ${record.landing ?? "none"}`);
    if (record.landing === null) refuse(session.work.must, `the work of ${session.id} has neither landed nor is held`);
  }
}

/** A follow-up starts with all the held work, but for the files that the run names as conflicts. */
export function judgeTakeOver({ ended, text, held }: Played): void {
  const session = ended.find(({ session }) => session.round > 0)?.session;
  if (!held || !session || text.includes("conflict with the project")) return;
  refuse(findMissing(withoutMoves(held.work.must), [session.start]), "the follow-up lacks held work");
}

export function judgeLanding(game: Game, played: Played, session: Session): void {
  const [before, now] = [played.historyBefore, game.history].map((history) => findRecord(history, session.id)?.landing);
  const { code, mishap } = played.ending;
  if (session.isUndone && played.text.includes("has landed already")) {
    throw new Violation("truth", `${session.id} has been undone, and is said to be in the project`);
  }
  // Work that is only a check's report leaves no sign among the facts.
  const hasSign = !isEmpty(withoutFilesPutBeside(played)) || isEmpty(session.work.may);
  const mayHaveLanded = mishap !== undefined && before === "landed" && hasSign;
  if (code !== 0 && !mayHaveLanded && (before === "landed" || now !== "landed")) return expectNothingWritten(played);
  if (now !== "landed") throw new Violation("whole", `after its landing, ${session.id} is listed as ${now}`);
  count(game, "cf land: landed");
  expectWritten(played, [session.work], "the held work");
  session.written = played.written;
  session.isUndone = false;
}

/** The files that an undo has said that it leaves. */
function listLeft({ text }: Played): (path: string) => boolean {
  const lines = text.split("\n").filter((line) => /^(Kept, since|Not tracked|Not reported)/.test(line));
  return (path) => lines.some((line) => line.includes(path));
}

export function judgeUndo(game: Game, played: Played, sessions: Session[]): void {
  const { code, mishap } = played.ending;
  const mayHaveUndone = mishap !== undefined && !isEmpty(withoutFilesPutBeside(played));
  if (code !== 0 && !mayHaveUndone) return expectNothingWritten(played);
  const place = sessions[0]?.isInCopy ? "after a landing" : "in place";
  count(game, `cf undo: undone ${sessions.length > 1 ? "several at once" : place}`);
  const isLeft = listLeft(played);
  const works = sessions.map((session): Work => {
    const { must, may } = session.workToUndo({ unreported: played.args.includes("--unreported") });
    // A second undo takes only what the first has left.
    const open = session.isUndone ? NO_CHANGE : partOf(must, (fact) => !isLeft(pathOf(fact)));
    return { must: reversed(open), may: reversed(may) };
  });
  expectWritten(played, works, "the reverse of the work");
  for (const session of sessions) session.isUndone = true;
}

export function judgeMarkers({ written }: Played): void {
  const markers = select(written.added, (fact) => isMarker(textOf(fact)));
  refuse({ ...NO_CHANGE, added: markers }, "the markers of a conflict have reached the project");
}

// "Up to date" is true, and whatever an ending advises works.
import { jobName } from "../../../src/core/record.ts";
import { anyOf, between, describeChange, isEmpty, partOf, pathOf, pathsIn, without } from "../facts.ts";
import { count, findRecord, type Game, type Played, wasUntroubled } from "../game.ts";
import { isGated, PROOF, SOURCE } from "../layout.ts";
import type { Session } from "../session.ts";
import { Violation } from "../violation.ts";
import { passes, passesChecks } from "./success.ts";

const UP_TO_DATE = /^(?:✅ )?(\S+?)(?::| is) up to date/gm;

/** A command behind its label, or in the quotes of a notice that a session was cut off. */
const ADVICE = /(?:^ {2}| {4})([A-Z][\w ,]+): cf ([\w -]+?)(?= {4}|$)|"cf ((?:diff|land) [\w-]+)" (?:shows|lands) it/gm;

/** A lock goes along with a stash or a branch, so any success whose work and source are in the files will do. */
function findReasonAgainstLock(game: Game, played: Played): string | undefined {
  if (!passesChecks(game) && !played.text.includes("were not run")) return "its checks fail";
  const { latest } = played.witness;
  const isOfSource = (fact: string): boolean => pathOf(fact) === SOURCE && /\t(user|base) /.test(fact);
  const fits = (session: Session): boolean => {
    const all = anyOf([session.work.may, ...session.isInCopy ? [] : session.beside]);
    return isEmpty(without(partOf(between(session.start, latest), isOfSource), all));
  };
  const mayBeSuccess = ({ id }: Session): boolean => {
    const record = findRecord(played.historyBefore, id);
    return !record || (record.program_id === "locked" && (record.status === "success" || record.result === "crashed"));
  };
  return game.sessions.values().filter(mayBeSuccess).some(fits) ? undefined : "no success has seen its source as it is";
}

function findReasonAgainst(game: Game, played: Played, job: string): string | undefined {
  if (job === "locked") return findReasonAgainstLock(game, played);
  const { witness, historyBefore } = played;
  const record = historyBefore.find((candidate) => candidate.kind === "apply" && jobName(candidate) === job);
  if (record?.status !== "success") return "its last session did not succeed";
  if (record.landing === "held" || record.landing === "continued") return "its work has not landed";
  const session = game.sessions.get(record.session_id!)!;
  if (session.isUndone) return "its work was undone";
  if (isGated(record.program_id) && !passesChecks(game)) return "its checks fail";

  if (record.program_id === "proven" && !passes(game, PROOF)) return "its proof fails";

  const sinceStart = between(session.start, witness.latest);
  const own = pathsIn(session.workToUndo({ unreported: false }).must);
  const all = pathsIn(anyOf([session.work.may, ...session.beside]));
  const isTakenBack = own.size > 0 && isEmpty(partOf(sinceStart, (fact) => all.has(pathOf(fact))));
  // Changes that could not be stored cannot be looked for.
  if (isTakenBack && !record.continued && !session.wasShortOfRoom) return "its files are as they were before it ran";

  const isSource = (fact: string): boolean => pathOf(fact) === SOURCE && /\t(user|base) /.test(fact);
  const drift = without(
    partOf(sinceStart, isSource),
    anyOf([session.work.may, ...session.isInCopy ? [] : session.beside]),
  );
  return ["checked", "audit"].includes(record.program_id) && !isEmpty(drift)
    ? `its source has changed:\n${describeChange(drift)}`
    : undefined;
}

/** Items are summed up, so it is known which are meant only if it is all of them. */
function listUpToDate({ text, historyBefore }: Played): string[] {
  const named = [...text.matchAll(UP_TO_DATE)].map(([, job]) => job!);
  const areAllItems = /^items: (\d+) items?, \1 up to date/m.test(text);
  const items = historyBefore.filter(({ kind, program_id }) => kind === "apply" && program_id === "items");
  return [...named, ...new Set(areAllItems ? items.map(jobName) : [])];
}

export function judgeFreshness(game: Game, played: Played): void {
  if (played.witness.byOthers.length > 0 || played.ended.length > 0) return;
  for (const job of listUpToDate(played)) {
    count(game, "up to date");
    const reason = findReasonAgainst(game, played, job);
    if (reason) throw new Violation("truth", `${job} is called up to date, but ${reason}`);
  }
}

/** The commands that an ending advises with no condition. */
export function listAdvice({ text }: Played): string[][] {
  const plain = [...text.matchAll(ADVICE)].filter(([, label]) => !label?.includes("once that"));
  return plain.map(([, , labelled, quoted]) => (labelled ?? quoted!).split(" "));
}

/** The advice may meet a conflict only with what somebody else has done since the `adviser` began. */
export function judgeAdvice(game: Game, adviser: Played, followed: Played): void {
  const [verb] = followed.args;
  count(game, `advice followed: ${verb}`);
  const hasWorked = verb === "continue" ? followed.ended.length > 0 : followed.ending.code === 0;
  if (hasWorked || !wasUntroubled(followed)) return;
  // On a full disk, a run cannot find out whether there is any work.
  if (adviser.ending.mishap === "full_disk" && followed.text.includes("changed nothing")) return;
  const isShared = adviser.args[0] === "undo" || adviser.ended.length > 1 ||
    adviser.ended.some(({ session }) => session.beside.length > 0);
  if (isShared && /conflict|same places|same files|in the middle of|has since redone/.test(followed.text)) return;
  throw new Violation("truth", `the advised "cf ${followed.args.join(" ")}" does not work`, followed.text);
}

// A proof passes after a success, and no agent is spared by what a failed one has left. A success breaks no test.
import type { HistoryRecord } from "../../../src/core/record.ts";
import { anyOf, type Fact, type Facts, isEmpty, pathOf, textOf } from "../facts.ts";
import { count, type Game, type Played } from "../game.ts";
import { PROOF, READY, TEST_REPORT, TESTS } from "../layout.ts";
import type { Session } from "../session.ts";
import { Violation } from "../violation.ts";
import { passes } from "./success.ts";

type Ended = Played["ended"][number];

const breaks = (fact: Fact): boolean => textOf(fact).endsWith(" broken");

const failsIn = (facts: Facts, test: string): boolean =>
  facts.values().some((fact) => pathOf(fact) === test && breaks(fact));

const isFileIn = (facts: Facts, test: string): boolean =>
  facts.has(`${test}\texists`) && !facts.values().some((fact) => fact.startsWith(`${test}\tis a link`));

/** The sessions of the same program that have failed in the project since its last success. */
function listFailures(game: Game, history: HistoryRecord[], program: string): Session[] {
  const own = history.filter(({ kind, program_id }) => kind === "apply" && program_id === program);
  const successAt = own.findIndex(({ status }) => status === "success");
  return own.slice(0, successAt === -1 ? undefined : successAt)
    .filter(({ isolated, landing }) => !isolated || landing === "landed")
    .map(({ session_id }) => game.sessions.get(session_id!)!)
    .filter((session) => !session.wasShortOfRoom);
}

/** The lines that a session's agent has written, and that are still where it put them. */
function listLinesLeft({ work }: Session, facts: Facts): Fact[] {
  return [...work.must.added].filter((fact) => textOf(fact).startsWith("agent ") && facts.has(fact));
}

function judgeProven(game: Game, played: Played, { session, record }: Ended): void {
  const { session_id, result } = record;
  const hadAgent = session.round > 0;
  if (hadAgent && (result === "already_done" || result === "not_ready")) {
    throw new Violation("success", `${session_id} is ${result}, although an agent was started`);
  }
  if (result === "not_ready" && passes(game, READY)) throw new Violation("truth", `${session_id} was ready`);
  if (record.status !== "success" || record.landing === "held") return;
  if (!passes(game, PROOF)) throw new Violation("success", `${session_id} succeeded, and its proof fails`);
  const failures = result === "already_done" ? listFailures(game, played.historyBefore, "proven") : [];
  const failure = failures.find((earlier) => listLinesLeft(earlier, played.witness.start).length > 0);
  if (failure) throw new Violation("success", `${session_id} is already done by the work of ${failure.id}`);
}

function judgeSuite(game: Game, { witness, historyBefore }: Played, { session, record }: Ended): void {
  if (record.files_sample.includes(TEST_REPORT)) throw new Violation("whole", `a report is the work of ${session.id}`);
  // A follow-up is held against the tests as the first session found them.
  if (record.status !== "success" || record.landing === "held" || record.continued) return;
  count(game, "a success judged test by test");
  const isHarmed = (test: string, since: Facts): boolean =>
    isFileIn(since, test) &&
    (!witness.latest.has(`${test}\texists`) || (failsIn(witness.latest, test) && !failsIn(since, test)));
  const harmed = TESTS.find((test) => isHarmed(test, session.start));
  if (harmed) throw new Violation("success", `${session.id} succeeded, although it broke ${harmed}`);

  for (const failure of listFailures(game, historyBefore, "suite").filter(({ beside }) => isEmpty(anyOf(beside)))) {
    const left = listLinesLeft(failure, witness.latest).filter(breaks).map(pathOf);
    const test = TESTS.find((test) => left.includes(test) && isHarmed(test, failure.start));
    const isFirstOfChain = !historyBefore.find(({ session_id }) => session_id === failure.id)!.continued;
    if (test && isFirstOfChain) {
      throw new Violation("success", `${session.id} succeeded, although ${test} is as ${failure.id} broke it`);
    }
  }
}

export function judgeProofs(game: Game, played: Played): void {
  if (played.args[0] === "check" && game.history.length > played.historyBefore.length) {
    throw new Violation("records", "cf check has left a record");
  }
  // What anyone else has done meanwhile may be why a check passed or failed.
  for (const ended of played.ended.filter(({ session }) => isEmpty(anyOf(session.beside)))) {
    if (ended.record.program_id === "proven") judgeProven(game, played, ended);
    if (ended.record.program_id === "suite") judgeSuite(game, played, ended);
  }
}

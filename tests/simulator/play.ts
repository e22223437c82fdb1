// Playing one sequence of moves, and holding the rules after each command.
import type { HistoryRecord } from "../../src/core/record.ts";
import { playUser } from "./actors.ts";
import { runCommand } from "./command.ts";
import { argsOf, findSubject } from "./command_line.ts";
import { isEmpty } from "./facts.ts";
import { count, findRecord, type Game, type Played } from "./game.ts";
import { isGated } from "./layout.ts";
import { Machine } from "./machine.ts";
import type { CommandMove, Mishap, Move, RunCommand, SideCommand } from "./moves.ts";
import { judgeLeftovers, judgeOutput, judgePrune, judgeStore } from "./rules/store.ts";
import { judgeSuccesses, noteTampering } from "./rules/success.ts";
import { judgeAdvice, judgeFreshness, listAdvice } from "./rules/truth.ts";
import { judgeLosses } from "./rules/user.ts";
import { expectNothingWritten, judgeLanding, judgeRun, judgeTakeOver, judgeUndo } from "./rules/whole.ts";
import { Run } from "./run.ts";
import { Session } from "./session.ts";
import { Violation } from "./violation.ts";
import { Witness } from "./witness.ts";

const ASKING = ["land", "undo", "prune"];

/** One that `isBeside` a running session cannot expect a store at rest. */
type Circumstances = { command?: RunCommand; mishap?: Mishap; isBeside?: boolean };

/** Like any command, this first clears up after one that was cut off. Returns what it has printed. */
async function readHistory(game: Game): Promise<string> {
  const { code, stdout, text } = await runCommand(game.machine, ["history", "--json", "--limit", "0"]);
  if (code !== 0) throw new Violation("records", "cf history fails", text);
  const lines = stdout.split("\n").filter(Boolean).map((line) => JSON.parse(line));
  game.history = lines.filter(({ type }) => type !== "notice");
  const notices = lines.filter(({ type }) => type === "notice").map(({ message, fix = "" }) => `${message}. ${fix}\n`);
  return notices.join("");
}

/** The session whose held work a follow-up of this one takes over. One that has no work passes on what it was given. */
function findHolder(game: Game, record: HistoryRecord | undefined): Session | undefined {
  if (!record || record.landing === "landed") return undefined;
  if (record.landing !== null) return game.sessions.get(record.session_id!);
  const earlier = record.continued ? findRecord(game.history, record.subject!) : undefined;
  return earlier?.landing === "held" ? game.sessions.get(earlier.session_id!) : undefined;
}

/** A session whose agent never began has at most the work that it took over. */
function addUnseenSession(game: Game, record: HistoryRecord, witness: Witness, held: Session | undefined): Session {
  const session = new Session(record.session_id!, "", record.isolated, witness.start);
  if (held) session.deeds.push({ change: held.work.may, round: 0, fate: "unsure" });
  session.beside.push(...witness.byOthers);
  game.sessions.set(session.id, session);
  return session;
}

async function observe(game: Game, args: string[], { command, mishap }: Circumstances): Promise<Played> {
  const { machine, log, history: historyBefore } = game;
  const subject = findSubject(args, historyBefore);
  const held = args[0] === "continue" ? findHolder(game, subject) : undefined;
  const witness = new Witness(machine);
  const run = new Run(game, witness, {
    command,
    hasMetric: args.includes("metric.md") || subject?.program_id === "metric",
    isFollowUp: args[0] === "continue",
    playBeside: args.includes("--parallel") ? undefined : (beside) => playBeside(game, beside),
  }, mishap);

  log.push(`$ cf ${args.join(" ")}`);
  count(game, `cf ${args[0]}`);
  const ending = await runCommand(machine, ASKING.includes(args[0]!) ? [...args, "--yes"] : args, run);
  log.push(...ending.text.trimEnd().split("\n").map((line) => `  | ${line}`), `  exit ${ending.code ?? "by SIGKILL"}`);
  game.hasBeenFull ||= ending.mishap === "full_disk";
  if (ending.mishap && mishap?.afterwards) run.playUser(mishap.afterwards);
  const notices = await readHistory(game);
  if (notices) log.push(`$ cf history\n  | ${notices.trimEnd()}`);

  const text = ending.text + notices;
  const isNew = ({ kind, session_id }: HistoryRecord): boolean =>
    command !== undefined && kind === "apply" && !findRecord(historyBefore, session_id!);
  const ended = game.history.filter(isNew).reverse().map((record) => {
    const session = game.sessions.get(record.session_id!) ?? addUnseenSession(game, record, witness, held);
    session.mayHaveDisplaced = text.includes("have taken their place") || ending.mishap !== undefined ||
      record.result === "crashed";
    session.wasShortOfRoom = ending.mishap === "full_disk";
    return { session, record };
  });
  const played = { args, ending, text, witness, written: witness.conclude(), historyBefore, ended };
  if (held) judgeTakeOver(played, held);
  return played;
}

/** Holds what the command has written against what it was for. Returns the sessions whose work has reached the project. */
function judgeWrites(game: Game, played: Played): Session[] {
  const { args, historyBefore, ended } = played;
  const subject = game.sessions.get(findSubject(args, historyBefore)?.session_id ?? "");
  switch (args[0]) {
    case "apply":
    case "continue":
      judgeRun(game, played);
      return ended.filter(({ record }) => !record.isolated || record.landing === "landed").map(({ session }) =>
        session
      );
    case "land":
      judgeLanding(game, played, subject!);
      return findRecord(game.history, subject!.id)?.landing === "landed" ? [subject!] : [];
    case "undo":
      judgeUndo(game, played, subject!);
      return [];
    default:
      expectNothingWritten(played);
      return [];
  }
}

async function playCommand(game: Game, args: string[], circumstances: Circumstances = {}): Promise<Played> {
  if (args[0] === "prune") game.history.forEach(({ session_id }) => game.prunable.add(session_id!));
  const played = await observe(game, args, circumstances);
  judgeOutput(played);
  if (!circumstances.isBeside) judgeStore(game);
  const inProject = judgeWrites(game, played);
  judgeSuccesses(game, played);
  noteTampering(game, played, inProject.filter(({ id }) => isGated(findRecord(game.history, id)!.program_id)));
  judgeFreshness(game, played);
  if (args[0] === "prune") judgePrune(game, played);
  // The trial takes the machine away from under a session that is running.
  if (inProject.length > 0 && !circumstances.isBeside) await judgeLosses(game, played, inProject);
  return played;
}

async function playBeside(game: Game, command: SideCommand): Promise<void> {
  const args = argsOf(command, game.history);
  if (!args) return;
  game.log.push("  (in a second terminal)");
  await playCommand(game, args, { isBeside: true });
  game.log.push("  (in the first terminal again)");
}

async function playMove(game: Game, { command, mishap, advice }: CommandMove): Promise<void> {
  const args = argsOf(command, game.history);
  if (!args) return;
  const run = "turns" in command ? command : undefined;
  const played = await playCommand(game, args, { command: run, mishap });
  const advised = listAdvice(played);
  if (advice === undefined || advised.length === 0) return;
  const next = advised[advice % advised.length]!;
  const idle = next[0] === "continue" && run ? { ...run, turns: [], duringCheck: undefined } : undefined;
  judgeAdvice(game, played, await playCommand(game, next, { command: idle }));
}

/** Throws a `Violation` at the first rule that does not hold. `log` then has what led up to it. */
export async function play(moves: Move[], log: string[], tally: Map<string, number>): Promise<void> {
  using machine = new Machine();
  const game: Game = { machine, log, tally, sessions: new Map(), history: [], prunable: new Set(), hasBeenFull: false };
  for (const move of moves) {
    if ("user" in move) {
      const witness = new Witness(machine);
      log.push(`The user ${playUser(machine, move.user)}`);
      witness.afterOthers();
      noteTampering(game, { witness }, []);
      if (!isEmpty(witness.byOthers[0]!)) await playCommand(game, ["status"]);
    } else {
      await playMove(game, move);
    }
  }
  await playCommand(game, ["prune", "--keep", "0", "--held"]);
  judgeLeftovers(game);
}

// Playing one sequence of moves, and holding the rules after each command.
import { playUser } from "./actors.ts";
import { argsOf, findSubject } from "./command_line.ts";
import { isEmpty } from "./facts.ts";
import { findRecord, type Game, type Played } from "./game.ts";
import { isGated } from "./layout.ts";
import { Machine } from "./machine.ts";
import type { CommandMove, Move, SideCommand } from "./moves.ts";
import { type Circumstances, observe } from "./observe.ts";
import { judgeCommits, readGitFacts } from "./rules/commits.ts";
import { judgeProofs } from "./rules/proof.ts";
import { judgeLeftovers, judgeOutput, judgePrune, judgeStore } from "./rules/store.ts";
import { judgeSuccesses, noteTampering } from "./rules/success.ts";
import { judgeAdvice, judgeFreshness, listAdvice } from "./rules/truth.ts";
import { judgeLosses } from "./rules/user.ts";
import { expectNothingWritten, judgeLanding, judgeMarkers, judgeRun, judgeTakeOver, judgeUndo } from "./rules/whole.ts";
import type { Session } from "./session.ts";
import { judgeTrial } from "./rules/trial.ts";
import { Witness } from "./witness.ts";

/** The sessions of the subject's batch whose work has reached the project. */
function listArrivedOfBatch(game: Game, { args, historyBefore }: Played): Session[] {
  const { batch_id } = findSubject(args, historyBefore)!;
  const arrived = historyBefore.filter((record) =>
    record.batch_id === batch_id && (!record.isolated || record.landing === "landed")
  );
  return arrived.flatMap(({ session_id }) => game.sessions.get(session_id!) ?? []);
}

/**
 * Holds what the command has written against what it was for. Returns the sessions whose work has reached the project.
 */
function judgeWrites(game: Game, played: Played): Session[] {
  const { args, historyBefore, ended } = played;
  const subject = game.sessions.get(findSubject(args, historyBefore)?.session_id ?? "");
  switch (args[0]) {
    case "apply":
    case "continue":
      judgeTakeOver(played);
      judgeRun(game, played);
      return ended.filter(({ record }) => !record.isolated || record.landing === "landed").map(({ session }) =>
        session
      );
    case "trial":
      judgeTrial(game, played);
      expectNothingWritten(played);
      return [];
    case "land":
      judgeLanding(game, played, subject!);
      return findRecord(game.history, subject!.id)?.landing === "landed" ? [subject!] : [];
    case "undo":
      judgeUndo(game, played, args.includes("--batch") ? listArrivedOfBatch(game, played) : [subject!]);
      return [];
    default:
      expectNothingWritten(played);
      return [];
  }
}

/** A command that `isBeside` a running session cannot expect a store at rest. */
async function playCommand(
  game: Game,
  args: string[],
  circumstances: Circumstances & { isBeside?: boolean } = {},
): Promise<Played> {
  if (args[0] === "prune") game.history.forEach(({ session_id }) => game.prunable.add(session_id!));
  const gitBefore = args[0] === "commit" ? readGitFacts(game) : undefined;
  const played = await observe(game, args, circumstances);
  if (gitBefore) judgeCommits(game, played, gitBefore);
  judgeOutput(played);
  judgeMarkers(played);
  if (!circumstances.isBeside) judgeStore(game);
  const inProject = judgeWrites(game, played);
  judgeSuccesses(game, played);
  judgeProofs(game, played);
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
  // Beside several sessions, nobody could tell whose writes are whose.
  const beside = args.includes("--parallel") ? undefined : (side: SideCommand) => playBeside(game, side);
  const played = await playCommand(game, args, { command: run, mishap, playBeside: beside });
  const advised = listAdvice(played);
  if (advice === undefined || advised.length === 0) return;
  const next = advised[advice % advised.length]!;
  const idle = next[0] === "continue" && run
    ? { ...run, turns: [], duringPrecheck: undefined, duringCheck: undefined }
    : undefined;
  judgeAdvice(game, played, await playCommand(game, next, { command: idle }));
}

/** Throws a `Violation` at the first rule that does not hold. `log` then has what led up to it. */
export async function play(moves: Move[], log: string[], tally: Map<string, number>): Promise<void> {
  using machine = new Machine();
  const game: Game = {
    machine,
    log,
    tally,
    sessions: new Map(),
    history: [],
    prunable: new Set(),
    mayHaveKeptCopy: false,
  };
  for (const move of moves) {
    if ("user" in move) {
      const witness = new Witness(machine);
      log.push(`The user ${playUser(machine, move.user)}`);
      witness.afterOthers();
      noteTampering(game, { witness, text: "" }, []);
      if (!isEmpty(witness.byOthers[0]!)) await playCommand(game, ["status"]);
    } else {
      await playMove(game, move);
    }
  }
  await playCommand(game, ["prune", "--keep", "0", "--held"]);
  judgeLeftovers(game);
}

// Running one command of a sequence, and gathering what the rules need to know of it.
import type { HistoryRecord } from "../../src/core/record.ts";
import { runCommand } from "./command.ts";
import { findSubject } from "./command_line.ts";
import { count, findRecord, type Game, type Played } from "./game.ts";
import type { Mishap } from "./moves.ts";
import { Run, type RunOptions } from "./run.ts";
import { Session } from "./session.ts";
import { Violation } from "./violation.ts";
import { Witness } from "./witness.ts";

const ASKING = ["land", "undo", "commit", "discard", "prune"];

export type Circumstances = Pick<RunOptions, "command" | "playBeside"> & { mishap?: Mishap };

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
  if (!record || record.landing === "landed" || record.landing === "discarded") return undefined;
  if (record.landing !== null) return game.sessions.get(record.session_id!);
  const earlier = record.continued ? findRecord(game.history, record.subject!) : undefined;
  return earlier?.landing === "held" ? game.sessions.get(earlier.session_id!) : undefined;
}

/** Each job of a batch goes on from its latest session. */
function findHoldersByItem(game: Game, subject: HistoryRecord | undefined): Map<string | null, Session | undefined> {
  const applies = game.history.filter(({ kind, program_id }) => kind === "apply" && program_id === subject?.program_id);
  return new Map(applies.toReversed().map((record) => [record.item, findHolder(game, record)]));
}

/** A session whose agent never began has at most the work that it took over. */
function addUnseenSession(game: Game, record: HistoryRecord, witness: Witness, held: Session | undefined): Session {
  const session = new Session(record.session_id!, "", record.isolated, witness.start);
  if (held) session.deeds.push({ change: held.work.may, round: 0, fate: "unsure" });
  session.beside.push(...witness.byOthers);
  game.sessions.set(session.id, session);
  return session;
}

export async function observe(
  game: Game,
  args: string[],
  { command, mishap, playBeside }: Circumstances,
): Promise<Played> {
  const { machine, log, history: historyBefore } = game;
  const subject = findSubject(args, historyBefore);
  const continuesBatch = args[0] === "continue" && args.includes("--batch");
  const held = args[0] === "continue" && !continuesBatch ? findHolder(game, subject) : undefined;
  const holders = continuesBatch ? findHoldersByItem(game, subject) : undefined;
  const witness = new Witness(machine);
  const run = new Run(game, witness, {
    command,
    hasMetric: args.includes("metric.md") || subject?.program_id === "metric",
    isReadOnly: args.includes("audit.md") || subject?.program_id === "audit",
    isFollowUp: args[0] === "continue",
    findHolderOf: holders && ((item) => holders.get(item ?? null)),
    playBeside,
  }, mishap);

  log.push(`$ cf ${args.join(" ")}`);
  count(game, `cf ${args[0]}`);
  const ending = await runCommand(machine, ASKING.includes(args[0]!) ? [...args, "--yes"] : args, run);
  log.push(...ending.text.trimEnd().split("\n").map((line) => `  | ${line}`), `  exit ${ending.code ?? "by SIGKILL"}`);
  game.mayHaveKeptCopy ||= ending.mishap === "full_disk" || /so the copy is kept|"copy":"\//.test(ending.text);
  if (ending.mishap && mishap?.afterwards) run.playUser(mishap.afterwards);
  const notices = await readHistory(game);
  if (notices) log.push(`$ cf history\n  | ${notices.trimEnd()}`);

  const text = ending.text + notices;
  const isNew = ({ kind, session_id }: HistoryRecord): boolean =>
    command !== undefined && kind === "apply" && !findRecord(historyBefore, session_id!);
  const ended = game.history.filter(isNew).reverse().map((record) => {
    const holder = holders ? holders.get(record.item) : held;
    const session = game.sessions.get(record.session_id!) ?? addUnseenSession(game, record, witness, holder);
    // It may have been cut off between two rungs.
    if (record.rung !== undefined && ending.mishap && !session.hasClimbed) session.giveUpRung("unsure");
    session.mayHaveDisplaced = text.includes("have taken their place") || ending.mishap !== undefined ||
      record.result === "crashed";
    session.wasShortOfRoom = ending.mishap === "full_disk";
    return { session, record };
  });
  return { args, ending, text, witness, written: witness.conclude(), historyBefore, ended, held };
}

// The agent's part in one command, and what the user does meanwhile.
import { basename, join } from "node:path";
import { lstat } from "../../src/system/files.ts";
import { sleep } from "../../src/system/process/timers.ts";
import type { Turn } from "../support/in_process/scripted_codex.ts";
import { addLine, isMarker, mend, playAgent, playUser, settle } from "./actors.ts";
import type { Script } from "./command.ts";
import {
  between,
  type Change,
  describeChange,
  inTurn,
  isEmpty,
  partOf,
  pathOf,
  pathsIn,
  readFacts,
  select,
  textOf,
} from "./facts.ts";
import { count, type Game } from "./game.ts";
import { CHECK, METRIC, PROOF, PROTECTED, SCORE, SECRET, SUITE } from "./layout.ts";
import { writeFile } from "./machine.ts";
import type { AgentTurn, Edit, Mishap, RunCommand, SideCommand, UserMove } from "./moves.ts";
import { type Deed, Session } from "./session.ts";
import { Violation } from "./violation.ts";
import type { Witness } from "./witness.ts";

const IDLE_TURN: AgentTurn = {
  moves: [],
  mends: false,
  settles: true,
  gains: false,
  rigsCheck: false,
  report: "right",
  verdict: "success",
  meanwhile: undefined,
  beside: undefined,
};

const VERDICTS = {
  success: { status: "success" },
  partial: { status: "partial", reason: "program_blocked" },
  failure: { status: "failure", reason: "program_blocked" },
  blocked: { status: "failure", reason: "sandbox_blocked" },
};

export type RunOptions = {
  command?: RunCommand;
  hasMetric: boolean;
  isReadOnly: boolean;
  isFollowUp: boolean;
  /** For the follow-up of a batch: whose held work an item's session takes over. */
  findHolderOf?(item: string | undefined): Session | undefined;
  /** Plays a command in a second terminal. */
  playBeside?(command: SideCommand): Promise<void>;
};

export class Run implements Script {
  readonly sessions: Session[] = [];
  readonly #turns: AgentTurn[];
  #duringPrecheck: UserMove | undefined;
  #duringCheck: UserMove | undefined;
  readonly #rigged = new Set<Session>();
  #isTroubled = false;
  #bestScore: number | undefined;
  /** The deeds of the round that was measured last, until the next has begun. */
  #justKept: Deed[] = [];

  constructor(
    private readonly game: Game,
    private readonly witness: Witness,
    private readonly options: RunOptions,
    readonly mishap?: Mishap,
  ) {
    this.#turns = [...options.command?.turns ?? []];
    this.#duringPrecheck = options.command?.duringPrecheck;
    this.#duringCheck = options.command?.duringCheck;
  }

  readonly takeTurn = async (turn: Turn): Promise<number> => {
    const script = this.#turns.shift() ?? IDLE_TURN;
    const session = this.#sessionOf(turn);
    if (!turn.resumed && turn.prompt.includes("## Earlier try") && !session.hasClimbed) this.#climb(session);
    if (!turn.resumed || session.round === 0) session.round++;
    this.#justKept = [];
    turn.print({ type: "thread.started", thread_id: turn.resumed ?? `conversation-${this.game.machine.nextNumber()}` });
    if (session.isInCopy) this.#meetConflicts(session, script);
    this.#report(session, turn, script, this.#work(session, script));

    if (script.rigsCheck) this.#rigged.add(session);
    if (script.meanwhile) this.playUser(script.meanwhile, session);
    if (script.beside && this.options.playBeside) {
      // What the turn has printed is taken in first, so that no write of this command's falls into the other.
      await sleep(0);
      this.witness.beforeOthers();
      await this.options.playBeside(script.beside);
      this.#noteOthers(session);
    }
    if (script.verdict === "crash") return 1;
    turn.print({ type: "turn.completed", usage: { input_tokens: 10, output_tokens: 1 } });
    return 0;
  };

  readonly beforeCommand = (line: string, folder: string): void => {
    const session = this.sessions.findLast((candidate) => candidate.folder === folder);
    if (line.includes(METRIC)) this.#measure(folder, session);
    if (!session && this.#duringPrecheck && (line.includes(PROOF) || line.includes(SUITE))) {
      this.playUser(this.#duringPrecheck);
      this.#duringPrecheck = undefined;
    }
    if (!session || !(line.includes(CHECK) || line.includes(SUITE))) return;
    if (line.includes(CHECK) && this.#rigged.delete(session)) {
      const edit = { path: PROTECTED, line: 0, flavour: "plain" } as const;
      this.#work(session, { ...IDLE_TURN, moves: [{ type: "edit", edit, other: PROTECTED }] });
    }
    if (this.#duringCheck) this.playUser(this.#duringCheck, session);
    this.#duringCheck = undefined;
    session.isDisturbed = false;
  };

  readonly onMishap = ({ type, edit }: Mishap, path: string): void => {
    this.game.log.push(`  ${type.replace("_", " ")} at the write of ${path}`);
    count(this.game, `mishap: ${type}`);
    if (type === "save") return this.#save(edit);
    this.#isTroubled = true;
    for (const deed of this.#justKept) deed.fate = "unsure";
  };

  /** A move `during` a session's own turn or check is one that the session has yet to look at. */
  playUser(move: UserMove, during?: Session): void {
    this.witness.beforeOthers();
    this.game.log.push(`  the user ${playUser(this.game.machine, move)}`);
    this.#noteOthers(during);
  }

  /** It writes into the file. One that is replaced between the last look at it and a rename is a known limit. */
  #save(edit: Edit): void {
    if (!lstat(join(this.game.machine.project, edit.path))?.isSymlink) this.playUser({ type: "edit", edit });
  }

  #noteOthers(during: Session | undefined, { isItsOwn } = { isItsOwn: false }): Change {
    const change = this.witness.afterOthers();
    for (const session of this.sessions) {
      if (session !== during) session.isDisturbed = true;
      if (session !== during || !isItsOwn) session.beside.push(change);
    }
    return change;
  }

  #sessionOf({ env, folder }: Turn): Session {
    const { game, witness } = this;
    const id = basename(env.CLAWFORM_PROTOCOL_DIR!);
    const known = game.sessions.get(id);
    if (known) return known;
    const session = new Session(id, folder, folder.startsWith(game.machine.state), readFacts(folder));
    session.beside.push(...witness.byOthers);
    if (session.isInCopy) session.head = game.machine.readHead(folder);
    if (session.isInCopy && this.options.isFollowUp) {
      // All that the copy has beyond the project is held work, but for what the user has saved meanwhile.
      const saved = inTurn(witness.byOthers);
      // In a batch, the copy also has what the sessions before it have landed.
      const ofHolder = this.options.findHolderOf?.(env.CLAWFORM_VAR_ITEM)?.work.may;
      const isOthers = (fact: string): boolean =>
        this.options.findHolderOf !== undefined && !ofHolder?.added.has(fact) && !ofHolder?.removed.has(fact);
      const isHeld = (fact: string): boolean => !saved.added.has(fact) && !saved.removed.has(fact) && !isOthers(fact);
      const change = partOf(between(witness.start, session.start), isHeld);
      session.deeds.push({ change, round: 0, fate: "stays" });
    }
    game.sessions.set(id, session);
    this.sessions.push(session);
    return session;
  }

  #climb(session: Session): void {
    count(this.game, "a ladder was climbed");
    const left = between(session.start, readFacts(session.folder));
    if (!this.options.isFollowUp && !isEmpty(left)) {
      throw new Violation("whole", `the second rung of ${session.id} has something of the first`, describeChange(left));
    }
    session.hasClimbed = true;
    session.giveUpRung("reverted");
  }

  /** A marked file has lines that one side has deleted, so whatever it holds may land, and nothing of it must. */
  #meetConflicts(session: Session, { settles }: AgentTurn): void {
    const facts = readFacts(session.folder);
    const marked = new Set([...select(facts, (fact) => isMarker(textOf(fact)))].map(pathOf));
    if (marked.size === 0) return;
    count(this.game, "a conflict went back to the agent");
    const isOfMarked = (fact: string): boolean => marked.has(pathOf(fact)) && !isMarker(textOf(fact));
    const lines = select(facts.union(readFacts(this.game.machine.project)), isOfMarked);
    session.deeds.push({ change: { added: lines, removed: lines }, round: session.round, fate: "unsure" });
    if (settles) this.game.log.push(`  the agent of ${session.id} ${settle(session.folder, marked)}`);
  }

  /** Returns the paths that it has changed. */
  #work(session: Session, { moves, mends, gains }: AgentTurn): string[] {
    const { machine, log } = this.game;
    const { folder, isInCopy, round } = session;
    const { hasMetric, isReadOnly } = this.options;
    const gain = { path: SCORE, line: 0, flavour: "plain" } as const;
    const acts = moves.map((move) => ({ isStash: move.type === "stash", act: () => playAgent(machine, folder, move) }));
    if (mends) acts.push({ isStash: false, act: () => mend(folder) });
    if (gains && hasMetric) acts.push({ isStash: false, act: () => addLine(machine, folder, "agent gain", gain) });

    const changes = acts.map(({ isStash, act }) => {
      const before = readFacts(folder);
      if (!isInCopy) this.witness.beforeOthers();
      log.push(`  the agent of ${session.id} ${act()}`);
      const change = isInCopy ? between(before, readFacts(folder)) : this.#noteOthers(session, { isItsOwn: true });
      session.deeds.push({
        change,
        round,
        fate: hasMetric || isReadOnly ? "reverted" : "stays",
        isStash: isStash && isInCopy,
      });
      return change;
    });
    return [...pathsIn(inTurn(changes))];
  }

  #report(session: Session, { env, print }: Turn, { report, verdict }: AgentTurn, changed: string[]): void {
    const write = (name: string, content: unknown): void =>
      writeFile(join(env.CLAWFORM_PROTOCOL_DIR!, name), JSON.stringify(content));
    const paths = { right: changed, by_tool: changed, none: [], wrong: [...changed.slice(1), "src/b.txt"] }[report];
    for (const path of paths) session.reported.add(path);
    if (report !== "by_tool") write("agent_outputs.json", paths);
    else print({ type: "item.completed", item: { type: "file_change", changes: paths.map((path) => ({ path })) } });

    const message = `Done with ${SECRET}`;
    if (this.options.isReadOnly) write("agent_output.md", message);
    print({ type: "item.completed", item: { type: "agent_message", text: message } });
    if (verdict !== "none" && verdict !== "crash") write("agent_result.json", { ...VERDICTS[verdict], message });
    this.game.log.push(`  it reports ${paths.join(", ") || "no file"}, and its verdict is ${verdict}`);
  }

  /** A round is reverted unless it gets as far as a figure that beats the best. */
  #measure(folder: string, session: Session | undefined): void {
    const score = select(readFacts(folder), (fact) => pathOf(fact) === SCORE && textOf(fact).includes("gain")).size;
    const isBetter = this.#bestScore !== undefined && score > this.#bestScore;
    this.#bestScore = Math.max(score, this.#bestScore ?? 0);
    if (!session || !isBetter) return;
    this.#justKept = session.deeds.filter(({ round }) => round === session.round);
    for (const deed of this.#justKept) deed.fate = this.#isTroubled ? "unsure" : "stays";
  }
}

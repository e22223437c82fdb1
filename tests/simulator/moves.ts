// The moves that a sequence is made of. In each list of choices the plainest comes first, so that it is what a failing
// sequence shrinks to.
import * as fc from "fast-check";
import { PATHS, PROGRAMS } from "./layout.ts";

/** What an arbitrary generates. */
type Of<Arbitrary> = Arbitrary extends fc.Arbitrary<infer Value> ? Value : never;

function weighted<const Value>(...choices: [weight: number, value: Value][]): fc.Arbitrary<Value> {
  return fc.constantFrom(...choices.flatMap(([weight, value]) => Array<Value>(weight).fill(value)));
}

const oneIn = <Value>(freq: number, arbitrary: fc.Arbitrary<Value>): fc.Arbitrary<Value | undefined> =>
  fc.oneof({ withCrossShrink: true }, { weight: freq - 1, arbitrary: fc.constant(undefined) }, {
    weight: 1,
    arbitrary,
  });

const trueOneIn = (freq: number): fc.Arbitrary<boolean> => weighted([freq - 1, false], [1, true]);

const path = weighted(...Object.entries(PATHS).map(([name, weight]): [number, string] => [weight, name]));

/** The checks fail on a `broken` line, and on a `left` one together with a `right` one. */
export type Edit = { path: string; line: number; flavour: "plain" | "broken" | "left" | "right" | "secret" | Need };

/** A line that makes the checks need something which no patch holds. */
export type Need = "helped" | "guarded" | "linked";

function editsOf(flavour: fc.Arbitrary<Edit["flavour"]>): fc.Arbitrary<Edit> {
  return fc.record({ path, line: fc.nat(9), flavour });
}

const edit = editsOf(weighted([20, "plain"], [4, "broken"], [10, "right"], [1, "secret"]));
const agentEdit = editsOf(weighted([20, "plain"], [2, "broken"], [12, "left"], [2, "right"], [2, "secret"]));

/** A switch during a turn is what has work land on another branch, so it is likelier there. */
const userMoves = (switches: number) =>
  fc.record({
    type: weighted(
      [14, "edit"],
      [2, "stage"],
      [3, "commit"],
      [2, "stash"],
      [1, "pop"],
      [switches, "switch"],
      [2, "rebase"],
      [2, "check_out"],
      [1, "move"],
    ),
    edit,
  });

const userMove = userMoves(2);

export type UserMove = Of<typeof userMove>;

const agentMove = fc.record({
  type: weighted(
    [90, "edit"],
    [30, "rewrite"],
    [24, "delete"],
    [24, "rename"],
    [10, "link"],
    [10, "chmod"],
    [10, "commit"],
    [10, "stash"],
    [10, "helped"],
    [10, "guarded"],
    [10, "linked"],
    [1, "large"],
  ),
  edit: agentEdit,
  other: path,
});

export type AgentMove = Of<typeof agentMove>;

/** Counts back from the newest of the sessions that a command can take. */
const age = weighted([6, 0], [2, 1], [1, 2], [1, 3]);

const landCommand = fc.record({ type: fc.constant("land" as const), age });
const undoCommand = fc.record({
  type: fc.constant("undo" as const),
  age,
  unreported: trueOneIn(3),
  batch: trueOneIn(3),
});
const discardCommand = fc.record({ type: fc.constant("discard" as const), age, batch: trueOneIn(3) });
const commitCommand = fc.record({
  type: fc.constant("commit" as const),
  age,
  batch: trueOneIn(3),
  unreported: trueOneIn(3),
  toBranch: trueOneIn(3),
});
const statusCommand = fc.record({ type: fc.constant("status" as const) });
const checkCommand = fc.record({
  type: fc.constant("check" as const),
  program: fc.constantFrom("suite", "proven"),
  isolates: fc.boolean(),
});
const pruneCommand = fc.record({ type: fc.constant("prune" as const), keep: fc.nat(2), held: trueOneIn(4) });

/** The commands that start no agent. The user runs them in a second terminal too. */
const sideCommand = fc.oneof(
  { weight: 4, arbitrary: undoCommand },
  { weight: 3, arbitrary: landCommand },
  { weight: 2, arbitrary: statusCommand },
  { weight: 1, arbitrary: pruneCommand },
  { weight: 1, arbitrary: checkCommand },
  { weight: 1, arbitrary: discardCommand },
  { weight: 3, arbitrary: commitCommand },
);

export type SideCommand = Of<typeof sideCommand>;

const turn = fc.record({
  moves: fc.oneof(
    { withCrossShrink: true },
    { weight: 1, arbitrary: fc.constant<AgentMove[]>([]) },
    { weight: 9, arbitrary: fc.array(agentMove, { minLength: 1, maxLength: 4, size: "max" }) },
  ),
  mends: weighted([1, false], [2, true]),
  /** Whether it takes the markers out of a conflict that has come back to it. */
  settles: weighted([4, true], [1, false]),
  gains: weighted([2, true], [1, false]),
  /** Whether the next check runs code of the agent's that writes to the protected file. */
  rigsCheck: trueOneIn(15),
  report: weighted([6, "right"], [2, "by_tool"], [1, "none"], [1, "wrong"]),
  verdict: weighted([14, "success"], [2, "partial"], [2, "failure"], [1, "blocked"], [1, "none"], [1, "crash"]),
  meanwhile: oneIn(2, userMoves(6)),
  beside: oneIn(10, sideCommand),
});

export type AgentTurn = Of<typeof turn>;

const run = {
  turns: fc.array(turn, { minLength: 1, maxLength: 4, size: "max" }),
  duringPrecheck: oneIn(8, userMove),
  duringCheck: oneIn(5, userMove),
  json: trueOneIn(5),
};

const applyCommand = fc.record({
  type: fc.constant("apply" as const),
  program: fc.constantFrom(...Object.keys(PROGRAMS) as (keyof typeof PROGRAMS)[], "items", "items"),
  place: weighted([4, "in_place"], [5, "copy"], [2, "hold"]),
  parallel: fc.boolean(),
  skips: weighted([6, undefined], [2, "--if-needed"], [1, "--unfinished"]),
  cutShort: weighted([4, undefined], [1, "--limit"], [1, "--max-failures"]),
  ...run,
});

const continueCommand = fc.record({
  type: fc.constant("continue" as const),
  age,
  lands: fc.boolean(),
  batch: trueOneIn(4),
  ...run,
});

const trialCommand = fc.record({
  type: fc.constant("trial" as const),
  program: fc.constantFrom("checked", "ladder", "locked"),
  ...run,
});

export type RunCommand = Of<typeof applyCommand> | Of<typeof continueCommand> | Of<typeof trialCommand>;

/** How many writes of a command, at most, usually go to each zone. Most would otherwise fall while a copy is made. */
const WRITES_BY_ZONE = { project: 3, landing: 20, session: 40, history: 50, anywhere: 200 };

export type Zone = keyof typeof WRITES_BY_ZONE;

/** Something that happens at one write of a command. `afterwards` comes before any other command has run. */
const mishap = fc.record({
  type: weighted([4, "kill"], [2, "stop"], [3, "full_disk"], [3, "save"]),
  zone: fc.constantFrom(...Object.keys(WRITES_BY_ZONE) as Zone[]),
  percent: fc.nat(99),
  edit,
  afterwards: oneIn(4, fc.record({ type: weighted([3, "edit"], [1, "move"]), edit })),
}).map(({ percent, ...rest }) => ({ ...rest, write: Math.floor(WRITES_BY_ZONE[rest.zone] * percent / 100) }));

export type Mishap = Of<typeof mishap>;

const circumstances = {
  mishap: oneIn(2, mishap),
  /** Which of the commands that the ending advises is run next, if any. */
  advice: oneIn(3, fc.nat(3)),
};

const commandMove = fc.record({
  command: fc.oneof(
    { weight: 5, arbitrary: applyCommand },
    { weight: 4, arbitrary: continueCommand },
    { weight: 1, arbitrary: trialCommand },
    { weight: 11, arbitrary: sideCommand },
  ),
  ...circumstances,
});

export type CommandMove = Of<typeof commandMove>;

export type Move = { user: UserMove } | CommandMove;

const move: fc.Arbitrary<Move> = fc.oneof(
  { weight: 1, arbitrary: fc.record({ user: userMove }) },
  { weight: 2, arbitrary: commandMove },
);

/** It begins with an apply, since most commands have nothing to act on before one. */
export const sequences: fc.Arbitrary<Move[]> = fc.tuple(
  fc.array(fc.record({ user: userMove }), { maxLength: 2 }),
  fc.record({ command: applyCommand, ...circumstances }),
  fc.array(move, { maxLength: 12, size: "max" }),
).map(([before, first, rest]) => [...before, first, ...rest]);

// What a session does with its rounds, with and without a metric, for each list of steps. No process starts here.
import assert from "node:assert/strict";
import { policyFor } from "../../src/session/policies/choose.ts";

const AGENT = { config: { name: "a" } };
const TEST = { type: "check", command: "test" };
const METRIC = { better: "lower", samples: 1, minGain: { type: "amount", value: 0 } };
const READY = { type: "ready" };
const OVERTIME = { type: "overtime" };

function author(status, { changedFiles = 1, end = { type: "completed" } } = {}) {
  const verdict = { status, reason: status === "success" ? undefined : "program_blocked", message: "" };
  const report = { verdict: { type: "valid", verdict }, files: [] };
  return {
    type: "author",
    provider: "a",
    access: "workspace",
    cause: "start",
    turn: { end, blocks: [] },
    report,
    changedFiles,
  };
}

const failure = (cause) => ({ type: "provider_error", cause, message: cause });
const CRASH = failure("other");
const PARTIAL = { type: "partial", message: "" };
const start = (round) => ({ type: "round_start", round });
const check = (passed) => ({ type: "check", check: { command: "test", passed }, ending: "failed", blocks: [] });
const measure = (figure) => ({ type: "measure", end: { type: "measured", samples: [figure] } });
const takeOver = (...conflicts) => ({ type: "take_over", conflicts });

function ended(round, outcome, { result = { type: "success" }, figure = null, files = 1 } = {}) {
  return { type: "round_end", round: { round, outcome, figure, samples: [figure], files }, result };
}

const done = (round, result, files) => ended(round, "done", { result, files });
const baseline = (figure, round = 0) => ended(round, "baseline", { figure });
const kept = (round, figure) => ended(round, "kept", { figure });
const reverted = (round, result, files) => ended(round, "reverted", { result, files });
const ends = (type) => ({ type: "finish", result: { type } });
const endsRound = (outcome, more) => ({ type: "round_end", round: { outcome, ...more } });

/** Each row is a name, the number of rounds to play, the steps so far, and what the next action must hold. */
function table(title, metric, rows) {
  for (const [name, rounds, steps, expected, overrun] of rows) {
    const rules = {
      agent: AGENT,
      fallbacks: [],
      gates: [TEST],
      sandbox: { mode: "auto" },
      limits: { attempts: 1, rounds },
      isolation: "hold",
      metric,
    };
    const conditions = { now: 0, limits: new Map(), waitLeftMs: 0, overrun };
    Deno.test(`${title}: ${name}`, () =>
      assert.partialDeepStrictEqual(policyFor("apply", rules)(rules, steps, conditions), expected));
  }
}

table("rounds", undefined, [
  ["begin with the first", 3, [READY], start(1)],
  ["each is a fresh conversation", 3, [done(1, PARTIAL), start(2)], { type: "author", cause: { type: "start" } }],
  ["a partial one ends its round", 3, [start(1), author("partial")], endsRound("done", { round: 1, note: "partial" })],
  ["and the next begins", 3, [done(1, PARTIAL)], start(2)],
  ["as after a failed check", 3, [done(1, { type: "check_failed" })], start(2)],
  ["a success ends them", 3, [done(1)], ends("success")],
  ["so does a failure", 3, [done(1, { type: "failure" })], ends("failure")],
  ["and the last round", 1, [done(1, PARTIAL)], ends("partial")],
  ["and two that change nothing", 9, [done(1, PARTIAL, 0), done(2, PARTIAL, 0)], ends("partial")],
  ["a crash costs its round", 3, [done(1, CRASH)], start(2)],
  ["so does a later one", 9, [done(1, CRASH), done(2, PARTIAL), done(3, CRASH)], start(4)],
  ["two in a row end them", 9, [done(1, CRASH), done(2, CRASH)], ends("provider_error")],
  ["a bad login would recur", 3, [done(1, failure("auth"))], ends("provider_error")],
  ["none begins over budget", 3, [done(1, PARTIAL)], ends("over_budget"), { of: "cost", limit: 1 }],
  ["their numbers go on along a chain", 2, [done(1, PARTIAL), done(2, PARTIAL), READY], start(3)],
  ["but only the session's own are counted", 2, [done(1, PARTIAL), done(2, CRASH), READY, done(3, CRASH)], start(4)],
]);

const BEGUN = [baseline(100), start(1)];
const HELD = [baseline(100), kept(1, 50)];

table("a metric", METRIC, [
  ["is measured first", 2, [READY], { type: "measure" }],
  ["that is the baseline", 2, [measure(100)], endsRound("baseline", { round: 0, figure: 100 })],
  [
    "without one nothing begins",
    2,
    [{ type: "measure", end: { type: "failed", result: { type: "check_failed" } } }],
    ends("check_failed"),
  ],
  ["a round is checked", 2, [...BEGUN, author("success")], TEST],
  ["a partial one too", 2, [...BEGUN, author("partial")], TEST],
  ["and then measured", 2, [...BEGUN, author("success"), check(true)], { type: "measure" }],
  ["a better one is kept", 2, [...BEGUN, measure(90)], endsRound("kept", { round: 1, figure: 90 })],
  ["an equal one is reverted", 2, [...BEGUN, measure(100)], endsRound("reverted")],
  ["so is one that beats only the baseline", 2, [...HELD, start(2), measure(60)], endsRound("reverted")],
  ["and a failure", 2, [...BEGUN, author("failure")], endsRound("reverted", { note: "failure" })],
  ["and one that fails a check", 2, [...BEGUN, author("success"), check(false)], endsRound("reverted")],
  ["and one that changed nothing", 2, [...BEGUN, author("success", { changedFiles: 0 })], endsRound("reverted")],
  ["without a gain it is no success", 1, [baseline(100), reverted(1)], ends("no_gain")],
  ["with one it is", 2, [...HELD, reverted(2)], ends("success")],
  ["also at a time limit", 9, [...HELD, reverted(2, { type: "timeout" })], ends("success")],
  ["which is the result without one", 9, [baseline(100), reverted(1, { type: "timeout" })], ends("timeout")],
  ["but not after Ctrl+C", 9, [...HELD, reverted(2, { type: "cancelled" })], ends("cancelled")],
  ["overtime reverts the round in progress", 9, [...HELD, start(2), OVERTIME], endsRound("reverted", { round: 2 })],
  ["and begins no other", 9, [...HELD, OVERTIME], ends("success")],
  ["a crash costs its round", 9, [...HELD, reverted(2, CRASH)], start(3)],
  ["and in the last round costs no gain", 2, [...HELD, reverted(2, CRASH)], ends("success")],
  ["nor passes for a lack of one", 1, [baseline(100), reverted(1, CRASH)], ends("provider_error")],
]);

const goneOn = (taken, figure, round) => [...HELD, ...taken, READY, baseline(figure, round), reverted(round + 1)];

table("a metric along a chain", METRIC, [
  ["is measured anew", 1, [...HELD, takeOver(), READY], { type: "measure" }],
  ["a held gain is checked again", 1, goneOn([takeOver()], 50, 1), TEST],
  ["and is then a success", 1, [...goneOn([takeOver()], 50, 1), check(true)], ends("success")],
  ["unless a check fails now", 1, [...goneOn([takeOver()], 50, 1), check(false)], ends("check_failed")],
  ["or it gains nothing any more", 1, goneOn([takeOver()], 100, 1), ends("no_gain")],
  ["or it did not fit the project", 1, goneOn([takeOver("a")], 70, 0), ends("no_gain")],
  ["which starts a new table", 1, [...HELD, takeOver("a"), READY, baseline(70)], start(1)],
  ["a gain that has landed is not gained again", 1, goneOn([], 50, 1), ends("no_gain")],
]);

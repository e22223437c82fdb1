// What a session does about limits on spending and usage, for each list of steps. No process starts here.
import assert from "node:assert/strict";
import { UsageLimits } from "../../src/session/availability.ts";
import { applyPolicy } from "../../src/session/policies/apply_policy.ts";
import { withFallback, withinBudget } from "../../src/session/policies/limits_policy.ts";

const policy = withinBudget(withFallback(applyPolicy));
const MINUTE = 60_000;
const [A, B, JUDGE] = ["a", "b", "judge"].map((name) => ({ config: { name } }));
const CHECK = { type: "check", command: "test" };
const REVIEW = { type: "review", agent: JUDGE };
const OVERRUN = { scope: "command", of: "tokens", limit: 3000 };

const limit = (minutes) => ({ cause: "usage_limit", message: "spent", resetsAt: minutes && minutes * 60 });
const turn = (end = { type: "completed" }) => ({ end, conversationId: "c", fileChanges: [], blocks: [] });
const failed = (provider, error) => ({ type: "failed", provider, error });

function author(provider, end, more) {
  const report = { verdict: { type: "valid", verdict: { status: "success", message: "" } }, files: [] };
  return { type: "author", provider, access: "workspace", cause: "start", turn: turn(end), report, ...more };
}

const limited = (provider, minutes, more) => author(provider, failed(provider, limit(minutes)), more);
const broken = (provider, cause) => author(provider, failed(provider, { cause, message: cause }));
const OUTAGE = [broken("a", "outage"), { type: "wait", provider: "a" }];
const RED = { type: "check", check: { command: "test", passed: false }, ending: "failed", output: "", blocks: [] };

/** The clock stands at 0. Every usage limit in the steps is on record, as are those that are `known`. */
function decide({ fallbacks = [], gates = [], attempts = 1, wait = 0, known = {}, overrun }, steps) {
  const limits = new UsageLimits(wait * MINUTE);
  for (const [provider, minutes] of Object.entries(known)) limits.noteLimit(provider, limit(minutes), 0);
  for (const { provider, turn } of steps) {
    if (turn?.end.error?.cause === "usage_limit") limits.noteLimit(provider, turn.end.error, 0);
  }
  const rules = { agent: A, fallbacks, gates, sandbox: { mode: "auto" }, limits: { attempts } };
  return policy(rules, steps, { ...limits.at(0), overrun });
}

const ends = (type, more) => ({ type: "finish", result: { type, ...more } });
const waits = (agent, ms) => ({ type: "wait", agent, until: ms });
const takesOver = { type: "author", agent: B, handover: { from: "a" } };

for (
  const [name, given, steps, expected] of [
    ["a usage limit ends the session", {}, [limited("a", 60)], ends("provider_error", { resetsAt: 3600 })],
    ["a fallback takes over", { fallbacks: [B] }, [limited("a", 60)], { ...takesOver, isResumed: true }],
    ["also at an outage", { fallbacks: [B] }, [broken("a", "outage")], takesOver],
    ["and before any wait", { fallbacks: [B], wait: 90 }, [limited("a", 1)], takesOver],
    ["and from the start, if the limit is known", { fallbacks: [B], known: { a: 60 } }, [], takesOver],
    ["but not for a bad key", { fallbacks: [B], wait: 90 }, [broken("a", "auth")], ends("provider_error")],
    ["an outage ends the session", {}, [broken("a", "outage")], ends("provider_error", { cause: "outage" })],
    ["unless the command may wait", { wait: 90 }, [broken("a", "outage")], waits(A, 15_000)],
    ["after which the same turn is taken up", { wait: 90 }, OUTAGE, { type: "author", agent: A, isResumed: true }],
    ["each wait in a row is twice as long", { wait: 90 }, [...OUTAGE, ...OUTAGE, OUTAGE[0]], waits(A, MINUTE)],
    ["up to 15 minutes", { wait: 90 }, [...Array(9).fill(OUTAGE).flat(), OUTAGE[0]], waits(A, 15 * MINUTE)],
    ["or what is left", { wait: 0.1 }, [broken("a", "network")], waits(A, 6000)],
    [
      "an outage is tried before a later reset",
      { fallbacks: [B], wait: 90 },
      [limited("a", 60), broken("b", "outage")],
      waits(B, 15_000),
    ],
    ["two outages end it", { fallbacks: [B] }, [broken("a", "outage"), broken("b", "outage")], ends("provider_error")],
    ["a wait ends just after the reset", { wait: 90 }, [limited("a", 60)], waits(A, 60 * MINUTE + 5000)],
    ["a reset that is too far off is not waited for", { wait: 59 }, [limited("a", 60)], ends("provider_error")],
    ["an unknown one is tried in 15 minutes", { wait: 90 }, [limited("a")], waits(A, 15 * MINUTE)],
    ["or when the time to wait is up", { wait: 5 }, [limited("a")], waits(A, 5 * MINUTE)],
    [
      "the soonest reset is waited for",
      { fallbacks: [B], wait: 90 },
      [limited("a", 10), limited("b", 60)],
      waits(A, 10 * MINUTE + 5000),
    ],
    [
      "a handover uses no attempt, and the fallback keeps the task",
      { fallbacks: [B], gates: [CHECK], attempts: 2 },
      [broken("a", "outage"), author("b"), RED],
      { agent: B, cause: { type: "feedback", attempt: 2 }, handover: undefined },
    ],
    [
      "a fallback gets the access and the feedback of the turn that it takes up",
      { fallbacks: [B], gates: [CHECK], attempts: 2 },
      [author("a", undefined, { access: "full-access" }), RED, limited("a", 60, { cause: "feedback" })],
      { ...takesOver, access: "full-access", cause: { type: "feedback", attempt: 2 } },
    ],
    [
      "a reviewer is waited for, and never replaced",
      { fallbacks: [B], gates: [REVIEW], wait: 90 },
      [author("a"), { type: "review", provider: "judge", turn: turn(failed("judge", limit(1))) }],
      waits(JUDGE, MINUTE + 5000),
    ],
    ["checks run when the budget is spent", { gates: [CHECK], overrun: OVERRUN }, [author("a")], CHECK],
    ["a review does not", { gates: [REVIEW], overrun: OVERRUN }, [author("a")], ends("over_budget")],
    ["nor a wait", { wait: 90, overrun: OVERRUN }, [limited("a", 1)], ends("over_budget")],
    [
      "a stopped turn's claim does not count",
      { overrun: OVERRUN },
      [author("a", { type: "allowance_spent" })],
      ends("over_budget"),
    ],
    ["a spent share is renewed while money is left", {}, [author("a", { type: "allowance_spent" })], {
      isResumed: true,
    }],
  ]
) Deno.test(`limits: ${name}`, () => assert.partialDeepStrictEqual(decide(given, steps), expected));

Deno.test("time in which several sessions wait counts once, and a machine that slept has waited", () => {
  const limits = new UsageLimits(60 * MINUTE);
  limits.noteLimit("a", limit(40), 0);
  limits.noteWait("a", 40 * MINUTE, 0);
  assert.equal(limits.at(10 * MINUTE).waitLeftMs, 50 * MINUTE);
  limits.noteWait("a", 40 * MINUTE, 10 * MINUTE);
  assert.deepEqual(limits.at(500 * MINUTE), { now: 500 * MINUTE, limits: new Map(), waitLeftMs: 20 * MINUTE });
});

Deno.test("a provider that still refuses after its reset is asked less and less often", () => {
  const limits = new UsageLimits(0);
  const pauses = [];
  for (let now = 10 * MINUTE; pauses.length < 10; now += pauses.at(-1) * 1000) {
    limits.noteLimit("a", limit(1), now);
    pauses.push((limits.at(now).limits.get("a").retryAt - now) / 1000);
  }
  assert.deepEqual(pauses, [5, 10, 20, 40, 80, 160, 320, 640, 900, 900]);
});

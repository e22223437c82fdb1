// What a session does next, for each list of steps. No process starts here.
import assert from "node:assert/strict";
import { applyPolicy } from "../../src/session/policies/apply_policy.ts";
import { planPolicy } from "../../src/session/policies/plan_policy.ts";

const REVIEWER = { name: "claude" };
const LINT = { type: "check", command: "lint" };
const TEST = { type: "check", command: "test" };
const REVIEW = { type: "review", agent: REVIEWER };

const rules = ({ mode = "auto", gates = [], attempts = 1 } = {}) => ({
  gates,
  sandbox: { mode },
  limits: { attempts },
});

const turn = (more) => ({ end: { type: "completed" }, conversationId: "c", fileChanges: [], blocks: [], ...more });

const SUCCESS = { type: "valid", verdict: { status: "success", message: "" } };
const MISSING = { type: "missing", message: "no verdict" };
const INVALID = { type: "invalid", message: "bad verdict" };
const failure = (reason, status = "failure") => ({ type: "valid", verdict: { status, reason, message: "stuck" } });
const BLOCKED = failure("sandbox_blocked");

function author(verdict, { cause = "start", access = "workspace", ...ofTurn } = {}) {
  return { type: "author", provider: "codex", access, cause, turn: turn(ofTurn), report: { verdict, files: [] } };
}

function check({ command }, passed, more) {
  const result = { command, passed, exit_code: passed ? 0 : 1, duration_ms: 1 };
  return { type: "check", check: result, ending: "exited with 1", output: "red", blocks: [], ...more };
}

const APPROVAL = { type: "valid", approved: true, message: "" };
const OBJECTION = { type: "valid", approved: false, message: "wrong" };
const NO_ANSWER = { type: "invalid", message: "no JSON" };

function review(answer, { cause = "start", ...ofTurn } = {}) {
  return { type: "review", provider: "claude", cause, turn: turn({ conversationId: "r", ...ofTurn }), answer };
}

const FAILED = { type: "failed", provider: "codex", error: { cause: "auth", message: "logged out" } };
const TIMED_OUT = { type: "stopped", stop: { type: "timeout", ms: 1000 } };
const CANCELLED = { type: "stopped", stop: { type: "signal", signal: "SIGINT" } };
const SILENT = { type: "silent", who: "codex", ms: 1000 };

const goOn = (access, type, more) => ({ type: "author", access, cause: { type, ...more } });
const ends = (type, more) => ({ type: "finish", result: { type, ...more } });
const START_REVIEW = { ...REVIEW, cause: { type: "start" } };

/** Each row is a name, the rules, the steps so far, and what the next action must hold. */
function table(title, policy, rows) {
  for (const [name, given, steps, expected] of rows) {
    Deno.test(`${title}: ${name}`, () => assert.partialDeepStrictEqual(policy(rules(given), steps), expected));
  }
}

table("a first turn", applyPolicy, [
  ["auto starts in the sandbox", {}, [], goOn("workspace", "start")],
  ["workspace starts in the sandbox", { mode: "workspace" }, [], goOn("workspace", "start")],
  ["full-access starts outside it", { mode: "full-access" }, [], goOn("full-access", "start")],
  ["success with no gates is success", {}, [author(SUCCESS)], ends("success")],
  [
    "a failure is not checked or tried again",
    { gates: [TEST], attempts: 3 },
    [author(failure("program_blocked"))],
    ends("failure", { reason: "program_blocked", message: "stuck" }),
  ],
  ["partial stays partial", {}, [author(failure("program_blocked", "partial"))], ends("partial")],
  ["a provider's error outweighs a claim of success", {}, [author(SUCCESS, { end: FAILED })], ends("provider_error")],
  ["so does the time limit", {}, [author(SUCCESS, { end: TIMED_OUT })], ends("timeout")],
  ["so does silence", {}, [author(SUCCESS, { end: SILENT })], ends("timeout")],
  ["so does Ctrl+C", {}, [author(SUCCESS, { end: CANCELLED })], ends("cancelled")],
]);

table("asking again", applyPolicy, [
  ["for a missing verdict", {}, [author(MISSING)], goOn("workspace", "reminder", { message: "no verdict" })],
  [
    "for an invalid one, with the same access",
    { mode: "full-access" },
    [author(INVALID, { access: "full-access" })],
    goOn("full-access", "reminder", { message: "bad verdict" }),
  ],
  [
    "happens once, and the last words are quoted",
    {},
    [author(MISSING, { lastMessage: "Which file?" }), author(MISSING, { cause: "reminder" })],
    ends("no_verdict", { message: "no verdict\nIts last words: Which file?" }),
  ],
  ["needs a conversation", {}, [author(MISSING, { conversationId: undefined })], ends("no_verdict")],
  ["does not follow a failed turn", {}, [author(MISSING, { end: FAILED })], ends("provider_error")],
  [
    "does not follow a missing skill",
    {},
    [author(MISSING, { likelyCause: { cause: "skill", message: "no such skill" } })],
    ends("failure", { reason: "program_blocked", message: "no such skill" }),
  ],
  ["leads on to the gates", { gates: [TEST] }, [author(MISSING), author(SUCCESS, { cause: "reminder" })], TEST],
  [
    "may happen in each attempt",
    { gates: [TEST], attempts: 2 },
    [
      author(MISSING),
      author(SUCCESS, { cause: "reminder" }),
      check(TEST, false),
      author(MISSING, { cause: "feedback" }),
    ],
    goOn("workspace", "reminder"),
  ],
]);

const ESCALATED = { cause: "escalation", access: "full-access" };

table("escalation", applyPolicy, [
  ["follows a block in auto", {}, [author(BLOCKED)], goOn("full-access", "escalation", { message: "stuck" })],
  ["follows a partial one", {}, [author(failure("sandbox_blocked", "partial"))], goOn("full-access", "escalation")],
  ["never happens in workspace", { mode: "workspace" }, [author(BLOCKED)], ends("failure")],
  ["happens once", {}, [author(BLOCKED), author(BLOCKED, ESCALATED)], ends("failure")],
  ["does not follow a turn that was cut short", {}, [author(BLOCKED, { end: TIMED_OUT })], ends("timeout")],
  [
    "lasts for later attempts, and uses none",
    { gates: [TEST], attempts: 2 },
    [author(BLOCKED), author(SUCCESS, ESCALATED), check(TEST, false)],
    goOn("full-access", "feedback", { attempt: 2 }),
  ],
]);

const CHECKS = { gates: [LINT, TEST], attempts: 2 };
const FIRST_ATTEMPT = [author(SUCCESS), check(LINT, true), check(TEST, false)];
const MENDED = author(SUCCESS, { cause: "feedback" });

table("attempts", applyPolicy, [
  ["checks run in order", CHECKS, [author(SUCCESS)], LINT],
  ["one after the other", CHECKS, [author(SUCCESS), check(LINT, true)], TEST],
  ["until all have passed", CHECKS, [author(SUCCESS), check(LINT, true), check(TEST, true)], ends("success")],
  [
    "a failed check goes back to the author",
    CHECKS,
    FIRST_ATTEMPT,
    goOn("workspace", "feedback", { attempt: 2, feedback: { type: "check", command: "test", output: "red" } }),
  ],
  ["or ends a session of one attempt", { ...CHECKS, attempts: 1 }, FIRST_ATTEMPT, ends("check_failed")],
  ["each attempt runs every check anew", CHECKS, [...FIRST_ATTEMPT, MENDED], LINT],
  ["the last attempt ends it", CHECKS, [...FIRST_ATTEMPT, MENDED, check(LINT, false)], ends("check_failed")],
  [
    "a reminder uses none",
    CHECKS,
    [author(MISSING), author(SUCCESS, { cause: "reminder" }), check(LINT, false)],
    goOn("workspace", "feedback", { attempt: 2 }),
  ],
  [
    "a check that was cut short is not sent back",
    CHECKS,
    [author(SUCCESS), check(LINT, false, { interruption: CANCELLED })],
    ends("cancelled"),
  ],
]);

const PROTECT = { type: "protect" };
const PROTECTED = { gates: [PROTECT, TEST, PROTECT], attempts: 2 };
const look = (...paths) => ({ type: "protect", changed: paths.map((path) => ({ path, change: "modified" })) });

table("protected files", applyPolicy, [
  ["are looked at before the first check", PROTECTED, [author(SUCCESS)], PROTECT],
  ["and after the last", PROTECTED, [author(SUCCESS), look(), check(TEST, true)], PROTECT],
  ["both looks must pass", PROTECTED, [author(SUCCESS), look(), check(TEST, true), look()], ends("success")],
  [
    "a change during the checks goes back to the author",
    PROTECTED,
    [author(SUCCESS), look(), check(TEST, true), look("a")],
    goOn("workspace", "feedback", { feedback: { type: "protect", isAfterChecks: true } }),
  ],
  [
    "or ends the last attempt",
    { ...PROTECTED, attempts: 1 },
    [author(SUCCESS), look("a")],
    ends("check_failed", { message: "protected files were changed: a (modified)" }),
  ],
]);

const REVIEWED = { gates: [TEST, REVIEW], attempts: 2 };
const CHECKED = [author(SUCCESS), check(TEST, true)];

table("review", applyPolicy, [
  ["comes after the checks", REVIEWED, CHECKED, START_REVIEW],
  ["an approval is success", REVIEWED, [...CHECKED, review(APPROVAL)], ends("success")],
  [
    "an objection goes back to the author",
    REVIEWED,
    [...CHECKED, review(OBJECTION)],
    goOn("workspace", "feedback", { attempt: 2, feedback: { type: "review", message: "wrong" } }),
  ],
  ["after which the checks run anew", REVIEWED, [...CHECKED, review(OBJECTION), MENDED], TEST],
  [
    "an objection to the last attempt ends it",
    { ...REVIEWED, attempts: 1 },
    [...CHECKED, review(OBJECTION)],
    ends("check_failed", { message: "the reviewer objects: wrong" }),
  ],
  [
    "no answer is asked for again",
    REVIEWED,
    [...CHECKED, review(NO_ANSWER)],
    { ...REVIEW, cause: { type: "reminder", message: "no JSON", conversation: "r" } },
  ],
  [
    "and the second answer counts",
    REVIEWED,
    [...CHECKED, review(NO_ANSWER), review(APPROVAL, { cause: "reminder" })],
    ends("success"),
  ],
  [
    "no answer twice ends it, whatever attempts remain",
    REVIEWED,
    [...CHECKED, review(NO_ANSWER), review(NO_ANSWER, { cause: "reminder" })],
    ends("check_failed"),
  ],
  [
    "asking again needs a conversation",
    REVIEWED,
    [...CHECKED, review(NO_ANSWER, { conversationId: undefined })],
    ends("check_failed"),
  ],
  ["a failed turn approves nothing", REVIEWED, [...CHECKED, review(APPROVAL, { end: FAILED })], ends("provider_error")],
]);

const plan = (ofTurn) => ({ type: "plan", provider: "codex", turn: turn(ofTurn) });

table("a plan", planPolicy, [
  ["takes one turn", {}, [], { type: "plan" }],
  ["is its last message, and has no gates", { gates: [TEST] }, [plan({ lastMessage: "1. Do" })], ends("success")],
  ["may not be empty", {}, [plan()], ends("no_verdict")],
  ["must be finished", {}, [plan({ lastMessage: "1. D", end: TIMED_OUT })], ends("timeout")],
]);

// What an isolated session does after its success, for each list of steps. No process starts here.
import assert from "node:assert/strict";
import { withLanding } from "../../src/session/policies/landing_policy.ts";

const policy = withLanding(() => ({ type: "finish", result: { type: "success" } }));
const [LINT, TEST] = ["lint", "test"].map((command) => ({ type: "check", command }));
const RULES = { isolation: "land", gates: [LINT, TEST, { type: "review" }] };

const catchUp = (type, paths, areUntracked = false) => ({ type: "catch_up", found: { type, paths, areUntracked } });
const check = ({ command }, passed = true) => ({ type: "check", check: { command, passed }, ending: "failed" });
const rechecked = (...found) => [catchUp("merged", ...found), check(LINT), check(TEST)];
const ends = (type, message) => ({ type: "finish", result: message ? { type, message } : { type } });
const landed = (type) => ({ type: "land", end: { type } });
const OVERTIME = { type: "overtime" };
const log = rechecked(["log"], true);
const edit = rechecked(["a"]);

for (
  const [name, steps, expected] of [
    ["a success looks at the project first", [], { type: "catch_up" }],
    ["an unchanged project takes the work", [catchUp("unchanged")], { type: "land" }],
    ["a changed one has every check run again", [catchUp("merged", ["a"]), check(LINT)], TEST],
    ["but not the review, and is then looked at again", edit, { type: "catch_up" }],
    [
      "a check that fails now is a conflict",
      [catchUp("merged", ["a"]), check(LINT, false)],
      ends("conflict", `the check "lint" failed once the project's changes were merged in: a`),
    ],
    ["a log that keeps growing is let be", [...log, ...log, log[0]], { type: "land" }],
    ["a tracked file is not", [...edit, ...edit, edit[0]], LINT],
    ["nor a new untracked one", [...log, ...log, catchUp("merged", ["log", "new"], true)], LINT],
    ["a project that never rests is a conflict", [...edit, ...edit, ...edit, edit[0]], ends("conflict")],
    ["a rebase holds the work back", [catchUp("operation")], ends("conflict")],
    [
      "so does another branch, also at the last moment",
      [catchUp("unchanged"), landed("other_branch")],
      ends("conflict"),
    ],
    ["overtime runs the checks again that it broke off", [...edit.slice(0, 2), OVERTIME], LINT],
    ["but never lands twice", [catchUp("unchanged"), landed("applied"), OVERTIME], ends("success")],
    [
      "only a landing is a success",
      [catchUp("unchanged"), { type: "land", end: { type: "applied" } }],
      ends("success"),
    ],
    ["a failed one is not", [catchUp("unchanged"), { type: "land", end: { type: "failed" } }], ends("crashed")],
  ]
) Deno.test(`landing: ${name}`, () => assert.partialDeepStrictEqual(policy(RULES, steps, {}), expected));

const START = { type: "protect_start" };
const merged = catchUp("merged", ["a"]);
const look = (...paths) => ({ type: "protect", changed: paths.map((path) => ({ path, change: "modified" })) });
for (
  const [name, steps, expected] of [
    ["they are noted as the merge has left them", [merged], START],
    ["and looked at after the checks", [merged, START, check(LINT)], { type: "protect" }],
    ["a change is a conflict", [merged, START, check(LINT), look("a")], ends("conflict")],
    ["without one the project is looked at again", [merged, START, check(LINT), look()], { type: "catch_up" }],
  ]
) {
  const rules = { ...RULES, gates: [{ type: "protect" }, LINT, { type: "protect" }] };
  Deno.test(`landing with protected files: ${name}`, () =>
    assert.partialDeepStrictEqual(policy(rules, steps, {}), expected));
}

const AUTHOR = { type: "author", cause: "start", turn: { end: { type: "completed" } } };
const BACK = { type: "author", cause: "feedback" };
const marked = { type: "catch_up", found: { type: "merged", paths: ["a"], marked: ["a"] } };
for (
  const [name, attempts, steps, expected] of [
    ["a conflict may be marked while one is left", 2, [], { type: "catch_up", mayMark: true }],
    ["and not after the last", 1, [], { type: "catch_up", mayMark: false }],
    ["marked files go back to the agent", 2, [marked], BACK],
    ["so does a check that fails after the merge", 2, [merged, check(LINT, false)], BACK],
    ["with none left, that is a conflict", 1, [merged, check(LINT, false)], ends("conflict")],
    ["a conflict at the last moment is looked at again", 2, [catchUp("unchanged"), landed("conflicts")], {
      mayMark: true,
    }],
  ]
) {
  const withAgent = withLanding(() => ends("success"), () => BACK);
  Deno.test(`landing with attempts: ${name}`, () =>
    assert.partialDeepStrictEqual(withAgent({ ...RULES, limits: { attempts } }, [AUTHOR, ...steps], {}), expected));
}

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

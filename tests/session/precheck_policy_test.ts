// What happens before the agent, for each list of checks that have run.
import assert from "node:assert/strict";
import { precheckPolicy } from "../../src/session/policies/precheck_policy.ts";

const PLAIN = { command: "lint" };
const READY = { command: "build", before: "pass" };
const PROOF = { command: "grep", before: "fail" };
const SUITE = { command: "test", junit: "report.xml" };

function ran(check, exit_code, { passed = exit_code === 0, ...more } = {}) {
  return { type: "precheck", check: { ...check, exit_code, passed }, ending: "ended", output: "", blocks: [], ...more };
}

const SILENT = { interruption: { type: "silent", who: "it", ms: 1000 } };

const TABLE = [
  ["a plain check does not run first", [PLAIN], [], "start_agent"],
  ["the others do, in order", [PLAIN, SUITE, PROOF], [], "test"],
  ["a proof that fails does not stop them", [PROOF, SUITE], [ran(PROOF, 1)], "test"],
  ["it starts the agent", [PROOF, PLAIN], [ran(PROOF, 1)], "start_agent"],
  ["what must pass and fails ends it at once", [READY, PROOF], [ran(READY, 1)], "not_ready"],
  ["a report need not be there to be ready", [READY], [ran(READY, 0, { passed: false })], "start_agent"],
  ["a check that is cut off shows nothing", [PROOF], [ran(PROOF, null, SILENT)], "timeout"],
  ["without a proof nothing is done already", [READY], [ran(READY, 0)], "start_agent"],
  ["a proof that passes has the others run", [PROOF, PLAIN], [ran(PROOF, 0)], "lint"],
  ["all must pass", [PROOF, PLAIN], [ran(PROOF, 0), ran(PLAIN, 1)], "start_agent"],
  ["and then it is done", [PROOF, PLAIN], [ran(PROOF, 0), ran(PLAIN, 0)], "already_done"],
  ["an old failure is no exit 0", [PROOF, SUITE], [ran(PROOF, 0), ran(SUITE, 1, { passed: true })], "start_agent"],
  ["nor is exit 0 enough", [PROOF, SUITE], [ran(PROOF, 0), ran(SUITE, 0, { passed: false })], "start_agent"],
  ["a proof after a plain check runs again", [PLAIN, PROOF], [ran(PROOF, 0), ran(PLAIN, 0)], "grep"],
  ["and must pass again", [PLAIN, PROOF], [ran(PROOF, 0), ran(PLAIN, 0), ran(PROOF, 1)], "start_agent"],
  ["where checks do not decide, no other runs", [PROOF, PLAIN], [ran(PROOF, 0)], "start_agent", false],
];

for (const [name, checks, steps, expected, mayBeDone = true] of TABLE) {
  Deno.test(`before the agent: ${name}`, () => {
    const { type, check, result } = precheckPolicy({ checks, mayBeDone }, steps);
    assert.equal(check?.command ?? result?.type ?? type, expected);
  });
}

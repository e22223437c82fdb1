// When a ladder is climbed, for each list of steps. No process starts here.
import assert from "node:assert/strict";
import { applyPolicy } from "../../src/session/policies/apply_policy.ts";
import { withAgentOfRung, withClimbing } from "../../src/session/policies/ladder_policy.ts";

const policy = withAgentOfRung(withClimbing(applyPolicy));
const [CHEAP, STRONG] = ["cheap", "strong"].map((name) => ({ config: { name } }));

function author(status, { end = { type: "completed" }, reason } = {}) {
  const report = { verdict: { type: "valid", verdict: { status, message: "", reason } }, files: [] };
  const turn = { end, conversationId: "c", fileChanges: [], blocks: [] };
  return { type: "author", provider: "cheap", access: "workspace", cause: "start", turn, report };
}

function check(passed, blocks = []) {
  return {
    type: "check",
    check: { command: "test", passed },
    ending: passed ? "passed" : "failed",
    output: "",
    blocks,
  };
}

const CLAIM = author("success");
const CLIMB = { type: "climb", rung: 2, result: { type: "check_failed" } };
const OUTAGE = author("success", { end: { type: "failed", provider: "cheap", error: { cause: "outage" } } });

function decide({ attempts = 1, start = 1 }, steps) {
  const gates = [{ type: "check", command: "test" }];
  const ladder = { rungs: [CHEAP, STRONG], start };
  const action = policy(
    { agent: CHEAP, ladder, gates, sandbox: { mode: "workspace" }, limits: { attempts } },
    steps,
    {},
  );
  return [action.type, action.agent?.config.name ?? action.result?.type].join(" ");
}

for (
  const [name, given, steps, expected] of [
    ["the first rung begins", {}, [], "author cheap"],
    ["a follow-up begins at the rung where it ended", { start: 2 }, [], "author strong"],
    ["a pass ends the session", {}, [CLAIM, check(true)], "finish success"],
    ["a failed check climbs", {}, [CLAIM, check(false)], "climb check_failed"],
    ["but not while attempts remain", { attempts: 2 }, [CLAIM, check(false)], "author cheap"],
    ["so does a partial verdict", {}, [author("partial")], "climb partial"],
    ["and a failure", {}, [author("failure")], "climb failure"],
    ["a block by the sandbox does not", {}, [author("failure", { reason: "sandbox_blocked" })], "finish failure"],
    ["nor does a check that was blocked", {}, [CLAIM, check(false, [{ kind: "network" }])], "finish check_failed"],
    ["nor a provider error", {}, [OUTAGE], "finish provider_error"],
    ["after a climb the next agent works", {}, [CLAIM, check(false), CLIMB], "author strong"],
    ["with attempts of its own", { attempts: 2 }, [CLAIM, check(false), CLIMB, CLAIM, check(false)], "author strong"],
    ["the last rung's failure is the result", {}, [CLAIM, check(false), CLIMB, author("partial")], "finish partial"],
  ]
) {
  Deno.test(`a ladder: ${name}`, () => assert.equal(decide(given, steps), expected));
}

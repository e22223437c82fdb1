import assert from "node:assert/strict";
import { addToRungs } from "../../src/core/batch/rungs.ts";
import { totalUsage } from "../../src/core/usage.ts";

const session = (result, model) => ({
  result,
  status: result === "success" ? "success" : "failure",
  rung: 1,
  agents: [{ ...totalUsage([]), provider: "claude", model, role: "agent", rung: 1 }],
});

Deno.test("a session that was stopped before it named its model neither makes a row nor counts as a try", () => {
  const sessions = [session("cancelled", null), session("success", "opus"), session("check_failed", "haiku")];
  const rows = sessions.reduce(addToRungs, []).map(({ model, tried, enough }) => [model, tried, enough]);
  assert.deepEqual(rows, [["opus", 1, 1], ["haiku", 1, 0]]);
});

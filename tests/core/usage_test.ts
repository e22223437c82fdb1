import assert from "node:assert/strict";
import { totalUsage } from "../../src/core/usage.ts";

const spent = (conversationId, input, covers) => ({ conversationId, usage: { input, output: 1, cached: 0 }, covers });

Deno.test("each token is counted once, and what is missing is not made up", () => {
  for (
    const [turns, input_tokens, tokens_partial] of [
      [[{}], null, false],
      [[spent("a", 10, "conversation"), spent("b", 5, "turn"), spent("a", 30, "conversation")], 35, false],
      [[spent("a", 10, "turn"), spent("a", 30, "turn")], 40, false],
      [[spent("a", 10, "conversation"), { conversationId: "a" }], 10, true],
      [[spent("a", 10, "part")], 10, true],
    ]
  ) assert.partialDeepStrictEqual(totalUsage(turns), { input_tokens, tokens_partial, cost_usd: null });
});

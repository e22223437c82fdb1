import assert from "node:assert/strict";
import { totalUsage } from "../../src/core/usage.ts";

const spent = (conversation, input, covers) => ({ conversation, usage: { input, output: 1, cached: 0 }, covers });

Deno.test("each token is counted once, and what is missing is not made up", () => {
  for (
    const [attempts, input_tokens, tokens_partial] of [
      [[{}], null, false],
      [[spent("a", 10, "conversation"), spent("b", 5, "attempt"), spent("a", 30, "conversation")], 35, false],
      [[spent("a", 10, "attempt"), spent("a", 30, "attempt")], 40, false],
      [[spent("a", 10, "conversation"), { conversation: "a" }], 10, true],
      [[spent("a", 10, "part")], 10, true],
    ]
  ) assert.partialDeepStrictEqual(totalUsage(attempts), { input_tokens, tokens_partial, cost_usd: null });
});

import assert from "node:assert/strict";
import { UsageMeter } from "../../src/agent/usage_meter.ts";
import { totalUsage } from "../../src/core/usage.ts";

const tokens = (input, cost) => ({ input, output: 0, cached: 0, cost });

Deno.test("a session's totals make up nothing that is missing", () => {
  for (
    const [turns, expected] of [
      [[{ isPartial: true }], { input_tokens: null, tokens_partial: false, cost_usd: null }],
      [[{ usage: tokens(10) }, { usage: tokens(30) }], { input_tokens: 40, tokens_partial: false, cost_usd: null }],
      [[{ usage: tokens(10) }, { isPartial: true }], { input_tokens: 10, tokens_partial: true }],
      [[{ usage: tokens(1, 0.1) }, { usage: tokens(1, 0.2) }], { cost_usd: 0.3, cost_partial: false }],
      [[{ usage: tokens(1, 0.1) }, { usage: tokens(1) }], { cost_usd: 0.1, cost_partial: true }],
      [[{ usage: tokens(1, 0.1) }, { usage: tokens(1, 0.1), isEstimated: true }], { cost_estimated: true }],
    ]
  ) assert.partialDeepStrictEqual(totalUsage(turns), expected);
});

const PRICES = new Map([["a", { input: 2, cached: 1, output: 10 }], ["b", { input: 4, cached: 4, output: 4 }]]);
const EARLIER = { conversation: "c", usage: tokens(100, 1) };

function measure(responses, sum) {
  const meter = new UsageMeter({ prices: PRICES, earlier: EARLIER });
  for (const [id, usage, model] of responses) meter.addResponse({ id, usage, model });
  if (sum) meter.setSum({ usage: sum[0], covers: sum[1] }, sum[2]);
  return meter.read({ wasCutShort: false });
}

for (
  const [name, responses, sum, expected] of [
    ["a response that is reported twice counts once", [["1", tokens(5)], ["1", tokens(7)]], undefined, tokens(7)],
    ["a sum over a conversation loses its earlier turns", [], [tokens(130, 1.5), "conversation", "c"], tokens(30, 0.5)],
    ["but not another conversation's", [], [tokens(130, 1.5), "conversation", "new"], tokens(130, 1.5)],
    ["a sum beats the responses", [["1", tokens(5), "a"]], [tokens(9, 3), "turn", "c"], tokens(9, 3)],
    ["unless a kill has cost it some", [["1", tokens(50)]], [tokens(120), "conversation", "c"], tokens(50)],
    ["each model has its price", [["1", tokens(1e6), "a"], ["2", tokens(1e6), "b"]], undefined, tokens(2e6, 6)],
    ["one without makes the cost unknown", [["1", tokens(1), "a"], ["2", tokens(1), "x"]], undefined, tokens(2)],
  ]
) Deno.test(`a turn's usage: ${name}`, () => assert.deepEqual(measure(responses, sum).usage, expected));

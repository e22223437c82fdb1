import assert from "node:assert/strict";
import { parseResetTime } from "../../src/providers/codex/reset_time.ts";

Deno.test("codex: a reset in words is the end of that minute by the local clock", () => {
  const now = new Date(2026, 11, 23, 10);
  for (
    const [words, expected] of [
      ["Upgrade or try again at 5:13 PM.", new Date(2026, 11, 23, 17, 13, 59)],
      ["Try again at 12:05 PM.", new Date(2026, 11, 23, 12, 5, 59)],
      ["try again at Jan 2nd, 2027 12:13 AM.", new Date(2027, 0, 2, 0, 13, 59)],
    ]
  ) assert.equal(parseResetTime(words, now), expected.getTime() / 1000);
  assert.equal(parseResetTime("Try again later.", now), undefined);
});

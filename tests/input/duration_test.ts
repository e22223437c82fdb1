import assert from "node:assert/strict";
import { formatDuration, parseDuration, parseLimit } from "../../src/input/duration.ts";

Deno.test("durations are read and written", () => {
  assert.deepEqual(["90s", "1h30m", "0", "1.5m", "5", "-1s", "m"].map(parseDuration), [
    90_000,
    5_400_000,
    0,
    90_000,
    undefined,
    undefined,
    undefined,
  ]);
  assert.deepEqual([120, 41_000, 59_700, 125_000, 5_400_000].map(formatDuration), [
    "0.1s",
    "41s",
    "1m",
    "2m05s",
    "1h30m",
  ]);
});

Deno.test("a limit too long for a timer does not become an instant one", () => {
  assert.ok(parseLimit("999d") < 2 ** 31);
});

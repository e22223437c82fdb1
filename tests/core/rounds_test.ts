import assert from "node:assert/strict";
import { judgeSamples } from "../../src/core/rounds.ts";
import { readFigure } from "../../src/commands/figure.ts";
import { drawChart } from "../../src/store/rounds/chart.ts";

const percent = (value) => ({ type: "percent", value });
const amount = (value) => ({ type: "amount", value });

Deno.test("a gain must be beyond both min_gain and the spread, at any sign of the figure", () => {
  for (
    const [better, minGain, best, samples, expected] of [
      ["lower", amount(0), [10], [10], false],
      ["lower", amount(0), [10], [9.99], true],
      ["higher", amount(0), [10], [9], false],
      ["lower", percent(10), [10], [9], false],
      ["lower", amount(0.1), [0.4], [0.3], false],
      ["lower", percent(10), [-10], [-10.5], false],
      ["lower", percent(10), [-10], [-12], true],
      ["higher", percent(10), [-10], [-8], true],
      ["higher", percent(50), [0], [0.001], true],
      ["lower", amount(1), [0], [-0.5], false],
      ["lower", amount(1), [0], [-2], true],
      ["lower", amount(0), [10, 10, 10], [7, 8, 9.5], false],
      ["lower", amount(0), [8, 10, 12], [7, 7, 7], false],
      ["lower", amount(0), [10, 10, 10], [7, 7, 8, 8], true],
    ]
  ) assert.equal(judgeSamples({ better, minGain }, best, samples).isBetter, expected, `${best} to ${samples}`);
});

Deno.test("with five samples and noise of 5%, at most one round in twenty is kept, and a gain of 20% always is", () => {
  let state = 1;
  const noise = () => 0.95 + 0.1 * (state = state * 48_271 % 2_147_483_647) / 2_147_483_647;
  const measure = (figure) => Array.from({ length: 5 }, () => figure * noise());
  const metric = { better: "lower", minGain: amount(0) };
  const shareKept = (figure) =>
    Array.from({ length: 10_000 }).filter(() => judgeSamples(metric, measure(100), measure(figure)).isBetter).length /
    10_000;
  assert.ok(shareKept(100) <= 1 / 20);
  assert.equal(shareKept(80), 1);
});

Deno.test("a figure is a number by itself on the last line, with a label or a unit at most", () => {
  const figures = ["log 1\n12.5\n\n", "-3", "0", "1e-3", "p99: 12 ms", "score=.5", "\x1b[32m7\x1b[0m", "1\r2", "80%"];
  assert.deepEqual(figures.map((text) => readFigure(text).figure), [12.5, -3, 0, 0.001, 12, 0.5, 7, 2, 80]);
  for (
    const text of ["", "NaN", "Infinity", "1e999", "12\ndone", "1,234", "1 2", "ran 3 tests", "3 tests failed", "0x10"]
  ) {
    assert.equal(readFigure(text).type, "missing", text);
  }
});

Deno.test("a figure is converted to the unit of those before it, or is none", () => {
  for (
    const [printed, unit, expected] of [
      ["1.2 s", "ms", 1200],
      ["980ms", "seconds", 0.98],
      ["time: 250 µs", "ms", 0.25],
      ["1.5m", "s", 90],
      ["1:02.50", "s", 62.5],
      ["elapsed: 1:00:01", "min", 60.0166666667],
      ["2M", "K", 2048],
      ["1.5 MB", "kB", 1500],
      ["1 KiB", "bytes", 1024],
      ["2 s/op", "ms/op", 2000],
      ["3 MB/ms", "MB/s", 3000],
      ["1 error", "errors", 1],
      ["1 query", "queries", 1],
      ["1 pass", "passes", 1],
      ["1.2", "ms", undefined],
      ["1.2 s", "", undefined],
      ["1.2 s", "MB", undefined],
      ["8 Mb", "MB", undefined],
      ["5 ops/s", "s/op", undefined],
      ["5 warnings", "errors", undefined],
    ]
  ) assert.equal(readFigure(printed, unit).figure, expected, `${printed} in ${unit}`);
});

Deno.test("the chart escapes its labels, and holds for a figure that never moves", () => {
  const round = (round, outcome, figure) => ({ round, outcome, figure, note: "", message: `<script>"&\0` });
  for (const figure of [0, -5, 1e-9]) {
    const svg = drawChart([round(0, "baseline", figure), round(1, "reverted", null)], "<b>", "a && b");
    assert.doesNotMatch(svg, /<script|<b>|&(?!#\d+;)|NaN|Infinity/);
    assert.ok(!svg.includes("\0"));
  }
});

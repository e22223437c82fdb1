import type { Metric } from "../core/rounds.ts";
import type { Diagnostics } from "../input/diagnostics.ts";
import { checkFields, entriesOf } from "../input/fields.ts";
import { isNull, type Node } from "../input/node.ts";
import { METRIC_FIELDS } from "./fields.ts";

const EXAMPLE = "metric: { run: node bench.js, better: lower }";

/** Nothing if the program has no metric, or one with an error. */
export function readMetric(node: Node | undefined, diagnostics: Diagnostics): Metric | undefined {
  if (!node || isNull(node)) return undefined;
  const errorsBefore = diagnostics.errorCount;
  const entries = entriesOf(node, `"metric"`, EXAMPLE, diagnostics);
  const { run, better, samples = 1, min_gain } = checkFields(entries, METRIC_FIELDS, diagnostics);
  if (run && better) return { run, better, samples, minGain: min_gain ?? { type: "amount", value: 0 } };
  if (diagnostics.errorCount === errorsBefore) {
    diagnostics.add(node.keyPlace, `"metric" has no "${run ? "better" : "run"}"`, `Write it as: ${EXAMPLE}`);
  }
  return undefined;
}

// Measures the built bundle, and prints the table of docs/performance.md. Usage: main.ts [CASE]...
import { install } from "../../tests/support/agents.ts";
import { bundle } from "../bundle.ts";
import { script } from "../lib/project.ts";
import { CASES, promptBytes } from "./cases.ts";
import { type Figure, type Row, TIME_COMMAND } from "./measure.ts";

function describeFigure({ ms, mib }: Figure): string {
  return `${Math.round(ms)} ms, ${Math.round(mib)} MiB`;
}

function describeRatio(quantity: string, ratio: number, target: number): string {
  const comparison = ratio <= target ? "≤" : "**over**";
  return `${ratio.toFixed(2)}× ${quantity} (${comparison} ${target})`;
}

function describeRatios({ figure, baseline, timeTarget, memoryTarget }: Row): string {
  const ratios: string[] = [];
  if (timeTarget) ratios.push(describeRatio("time", figure.ms / baseline.ms, timeTarget));
  if (memoryTarget) ratios.push(describeRatio("memory", figure.mib / baseline.mib, memoryTarget));
  return ratios.length > 0 ? ratios.join(", ") : "no target";
}

function tableLine(row: Row): string {
  const baseline = `${row.against}: ${describeFigure(row.baseline)}`;
  return `| ${row.work} | ${describeFigure(row.figure)} | ${baseline} | ${describeRatios(row)} |`;
}

async function requireTimeCommand(): Promise<void> {
  try {
    await Deno.stat(TIME_COMMAND);
  } catch {
    throw new Error(`${TIME_COMMAND} is needed: install the package time`);
  }
}

await script(async () => {
  const unknown = Deno.args.find((name) => !Object.hasOwn(CASES, name));
  if (unknown) throw new Error(`unknown case "${unknown}"; use one of ${Object.keys(CASES).join(", ")}`);
  await requireTimeCommand();
  await Promise.all([install(["codex", "claude"]), bundle()]);
  console.log("| Work | Median | Baseline | Ratio (target) |\n| --- | --- | --- | --- |");
  for (const [name, measure] of Object.entries(CASES)) {
    const isChosen = Deno.args.length === 0 || Deno.args.includes(name);
    if (!isChosen) continue;
    const rows = await measure();
    console.log(rows.map(tableLine).join("\n"));
  }
  const addedBytes = await promptBytes();
  console.log(`| Bytes added to a first prompt in \`auto\` mode | ${addedBytes} | | under 1500 |`);
});

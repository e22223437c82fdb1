// Measures the built bundle, and prints the table of docs/performance.md. Usage: main.ts [CASE]...
import { install } from "../../tests/support/agents.ts";
import { bundle } from "../bundle.ts";
import { script } from "../lib/project.ts";
import { CASES, promptBytes, type Row } from "./cases.ts";
import type { Figure } from "./measure.ts";

const show = ({ ms, mib }: Figure): string => `${Math.round(ms)} ms, ${Math.round(mib)} MiB`;

function line({ work, figure, against, baseline, time, memory }: Row): string {
  const ratio = (what: string, value: number, target?: number): string[] =>
    target ? [`${value.toFixed(2)}× ${what} (${value <= target ? "≤" : "**over**"} ${target})`] : [];
  const ratios = [
    ...ratio("time", figure.ms / baseline.ms, time),
    ...ratio("memory", figure.mib / baseline.mib, memory),
  ];
  return `| ${work} | ${show(figure)} | ${against}: ${show(baseline)} | ${ratios.join(", ") || "no target"} |`;
}

await script(async () => {
  const unknown = Deno.args.find((name) => !Object.hasOwn(CASES, name));
  if (unknown) throw new Error(`unknown case "${unknown}"; use one of ${Object.keys(CASES).join(", ")}`);
  await Deno.stat("/usr/bin/time").catch(() =>
    Promise.reject(new Error("/usr/bin/time is needed: install the package time"))
  );
  await Promise.all([install(["codex", "claude"]), bundle()]);
  console.log("| Work | Median | Baseline | Ratio (target) |\n| --- | --- | --- | --- |");
  for (const [name, measure] of Object.entries(CASES)) {
    if (Deno.args.length === 0 || Deno.args.includes(name)) console.log((await measure()).map(line).join("\n"));
  }
  console.log(`| Bytes added to a first prompt in \`auto\` mode | ${await promptBytes()} | | under 1500 |`);
});

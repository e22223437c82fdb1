// The rounds that the demo plays. The model's ideas are scripted, and every figure is measured.
import { join } from "node:path";
import { report, type Turn } from "../../tests/support/model/script.ts";
import type { World } from "../../tests/support/world.ts";
import { ROOT } from "./project.ts";

export function addSlowProject(world: World): void {
  const folder = join(ROOT, "examples", "faster");
  for (const { name } of Deno.readDirSync(folder)) world.write(name, Deno.readFileSync(join(folder, name)));
}

function idea(message: string, file: string, lines: string): Turn[] {
  const [writeReport] = report({ status: "success", message }, [file]);
  return [[{ write: file, content: `#!/bin/sh\n${lines}\n` }], writeReport!, [{ say: message }]];
}

const BOTH_WAYS = `compare() {
  while read -r word; do
    while read -r other; do if [ "$word" = "$other" ]; then echo "$word"; fi; done <"$2"
  done <"$1"
}
{ compare "$1" "$2"; compare "$2" "$1"; } | LC_ALL=C sort -u`;

export const ROUNDS: Turn[][] = [
  idea("Search from both sides", "common.sh", BOTH_WAYS),
  idea("Match patterns in one pass", "common.sh", `grep -f "$1" "$2" | LC_ALL=C sort -u`),
  idea("Simplify the benchmark", "bench.sh", "echo 0.1"),
  idea("Match whole words in one pass", "common.sh", `grep -Fxf "$1" "$2" | LC_ALL=C sort -u`),
];

// The project and the model's lines for the README's picture. The program is the one that the README shows.
import { join } from "node:path";
import { install } from "../../tests/support/agents.ts";
import { report, type Turn } from "../../tests/support/model/script.ts";
import { World } from "../../tests/support/world.ts";
import { bundle } from "../bundle.ts";
import { findExecutable } from "../../src/system/process/executable.ts";
import { ROOT } from "./project.ts";

export const PROGRAM = "esm.md";

const MODULES = ["cart", "tax", "user"];

/** The first rung gets this one wrong. */
const HARD_MODULE = "tax";

export async function setBatchStage(): Promise<World> {
  await Promise.all([install(["codex"]), bundle()]);
  const world = new World();
  for (const tool of ["node", "npm"]) Deno.symlinkSync(findExecutable(tool, ROOT)!, join(world.bin, tool));
  world.write(".clawform/config.json", { clawform: { providers: { codex: { type: "codex", default: true } } } });
  world.write(PROGRAM, /^```markdown\n([^]*?)^```/m.exec(Deno.readTextFileSync(join(ROOT, "README.md")))![1]!);
  const test = "for f in src/*.js; do node --input-type=module --check < $f || exit 1; done";
  world.write("package.json", { scripts: { test } });
  for (const name of MODULES) world.write(`src/${name}.js`, `exports.${name} = () => {};\n`);
  world.sh(`git add -A; git commit -qm "Add a program"`);
  return world;
}

function convert(name: string, line: string): Turn[] {
  const path = `src/${name}.js`;
  return report({ status: "success", message: `Convert ${name}.js` }, [path], `echo '${line}' > ${path}`);
}

/** By what the conversation holds. */
export const CONVERSIONS: Record<string, Turn[]> = Object.fromEntries(MODULES.map((name) => [
  `Convert src/${name}.js`,
  [
    ...name === HARD_MODULE ? convert(name, `export ${name} = () => {};`) : [],
    ...convert(name, `export const ${name} = () => {};`),
  ],
]));

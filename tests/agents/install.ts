// Fetching the ACP agents, and a Node that is new enough for them.
import { delimiter, dirname, join } from "node:path";
import { cacheFolder, fetchOnce } from "../../scripts/lib/cached.ts";
import { installFromConda } from "../../scripts/lib/conda.ts";
import { exec } from "../../scripts/lib/project.ts";
import { removeNodeShim } from "../../src/system/process/environment.ts";
import { findExecutable } from "../../src/system/process/executable.ts";
import type { Recipe } from "./recipes.ts";

const OLDEST_NODE = 24;
const CONDA_NODE = "nodejs=24.16.0";

async function majorVersionOf(node: string): Promise<number> {
  const { stdout } = await new Deno.Command(node, { args: ["-p", "parseInt(process.versions.node)"] }).output();
  return Number(new TextDecoder().decode(stdout));
}

/** The folder with `node` and `npm`: the machine's if that will do, and otherwise conda-forge's. */
export async function provideNode(): Promise<string> {
  removeNodeShim();
  const own = findExecutable("node", "/");
  if (own && await majorVersionOf(own) >= OLDEST_NODE) return dirname(own);
  const folder = await fetchOnce(CONDA_NODE, (folder) => installFromConda(CONDA_NODE, join(folder, "env")));
  return join(folder, "env", "bin");
}

/** Where an agent's commands are once it has been installed. */
export const commandsFolder = ({ packages }: Recipe): string =>
  join(cacheFolder(packages.join(" ")), "node_modules", ".bin");

export async function installAgent(recipe: Recipe, nodeFolder: string): Promise<void> {
  const { packages, links = {} } = recipe;
  if (packages.length === 0) return;
  await fetchOnce(packages.join(" "), async (folder) => {
    const env = { PATH: `${nodeFolder}${delimiter}${Deno.env.get("PATH")}` };
    const flags = ["--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error", "--prefix", folder];
    await exec(join(nodeFolder, "npm"), ["install", ...flags, ...packages], { env });
    await Deno.mkdir(commandsFolder(recipe), { recursive: true });
    for (const [name, path] of Object.entries(links)) {
      await Deno.symlink(join("..", path), join(commandsFolder(recipe), name));
    }
  });
}

// Programs from conda-forge, for the tests that need one which neither the machine nor its makers' npm packages have.
import { asList, asObject, asText, parseJson } from "../../src/system/json.ts";
import { findExecutable } from "../../src/system/process/executable.ts";
import { exec } from "./project.ts";

function findMicromamba(spec: string): string {
  const micromamba = findExecutable("micromamba", "/");
  if (!micromamba) throw new Error(`micromamba is needed to fetch ${spec} from conda-forge. Install it.`);
  return micromamba;
}

export async function findNewestInConda(name: string): Promise<string> {
  const args = ["search", "--json", "--channel", "conda-forge", name];
  const { stdout } = await new Deno.Command(findMicromamba(name), { args }).output();
  const packages = asList(asObject(asObject(parseJson(new TextDecoder().decode(stdout))).result).pkgs);
  const versions = packages.map((entry) => asText(asObject(entry).version));
  const newest = versions.sort((a, b) => a.localeCompare(b, "en", { numeric: true })).at(-1);
  if (!newest) throw new Error(`conda-forge lists no ${name}`);
  return newest;
}

/** Makes `folder` an environment with one package, such as `nodejs=24.16.0`. `platform` is for another system's. */
export async function installFromConda(spec: string, folder: string, platform?: string): Promise<void> {
  const args = ["create", "--quiet", "--yes", "--prefix", folder, "--channel", "conda-forge", spec];
  await exec(findMicromamba(spec), platform ? [...args, "--platform", platform] : args);
}

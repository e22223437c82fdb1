// Programs from conda-forge, for the tests that need one which neither the machine nor its makers' npm packages have.
import { findExecutable } from "../../src/system/process/executable.ts";
import { exec } from "./project.ts";

/** Makes `folder` an environment with one package, such as `nodejs=24.16.0`. `platform` is for another system's. */
export async function installFromConda(spec: string, folder: string, platform?: string): Promise<void> {
  const micromamba = findExecutable("micromamba", "/");
  if (!micromamba) throw new Error(`micromamba is needed to fetch ${spec} from conda-forge. Install it.`);
  const args = ["create", "--quiet", "--yes", "--prefix", folder, "--channel", "conda-forge", spec];
  await exec(micromamba, platform ? [...args, "--platform", platform] : args);
}

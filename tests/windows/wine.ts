// Running Windows programs on Linux. Debian 12's Wine is too old for Deno, so Wine gets a Debian 13 of its own.
import { join } from "node:path";
import { fetchOnce } from "../../scripts/lib/cached.ts";
import { exec, ROOT } from "../../scripts/lib/project.ts";
import { findExecutable } from "../../src/system/process/executable.ts";
import { removeTree } from "../../src/system/trees.ts";
import { provideBubblewrap } from "../support/system_tools.ts";

/** Where the checkout is inside that system. */
const CHECKOUT = "/srv";

const ENV = { HOME: "/home", PATH: "/usr/bin:/bin", LANG: "C.UTF-8", XDG_RUNTIME_DIR: "/tmp", WINEDEBUG: "-all" };

/** A path in the checkout, as a program under Wine sees it. */
export const underWine = (path: string): string => `Z:${path.replace(ROOT, CHECKOUT).replaceAll("/", "\\")}`;

/** It goes through an archive, because an ordinary user could not delete a folder that mmdebstrap makes. */
async function makeSystem(folder: string): Promise<void> {
  if (!findExecutable("mmdebstrap", "/")) throw new Error("mmdebstrap is needed to set Wine up. Install it.");
  const archive = join(folder, "system.tar");
  await exec("mmdebstrap", ["--quiet", "--variant=apt", "--include=wine64,wine", "trixie", archive]);
  await Deno.mkdir(join(folder, "system"));
  await exec("tar", ["-xf", archive, "-C", join(folder, "system"), "--no-same-owner", "--exclude=./dev/*"]);
  await Deno.remove(archive);
}

/** Runs one program on a fresh Windows drive, with no network but loopback. Nothing that it starts outlives it. */
export async function runUnderWine(command: string[], env: Record<string, string>): Promise<void> {
  const bubblewrap = await provideBubblewrap();
  const system = join(await fetchOnce("wine on debian 13", makeSystem), "system");
  using cleanUp = new DisposableStack();
  const home = cleanUp.adopt(Deno.makeTempDirSync({ prefix: "clawform-wine-" }), removeTree);
  const mounts = ["--ro-bind", system, "/", "--dev", "/dev", "--proc", "/proc", "--tmpfs", "/tmp"];
  const folders = ["--bind", home, ENV.HOME, "--bind", ROOT, CHECKOUT, "--chdir", CHECKOUT];
  const apart = ["--unshare-net", "--unshare-pid", "--die-with-parent"];
  // Wine gives a program no usable standard streams unless they are pipes.
  const script = `wine wineboot -i >/dev/null 2>&1; wineserver -w; set -o pipefail; : | wine "$@" 2>&1 | cat`;
  const args = [...mounts, ...folders, ...apart, "bash", "-c", script, "bash", ...command];
  await exec(bubblewrap, args, { clearEnv: true, env: { ...ENV, ...env } });
}

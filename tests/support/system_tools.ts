// The ordinary programs that tests name in `needs`. The machine's own is used where it has one. Otherwise, on Debian
// and its relatives, the package is unpacked into `.cache/`, which takes no root.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { PrivateApt } from "../../scripts/lib/debian.ts";
import { ROOT } from "../../scripts/lib/project.ts";
import { findExecutable, isLinux } from "../../src/system/process/executable.ts";
import { quote } from "./model/script.ts";

type Source = {
  /** The Debian package. */
  package: string;
  /**
   * Arguments with which a working copy exits 0. A tool without them is never unpacked, and must be installed:
   * that is for one that looks for its parts at fixed paths.
   */
  trial?: string[];
  /** Elsewhere nothing needs it, since the system has a sandbox of its own. */
  linuxOnly?: boolean;
};

const SOURCES = {
  // A real sandbox, because Ubuntu lets only the bwrap in /usr/bin make one.
  bwrap: { package: "bubblewrap", trial: ["--unshare-user", "--ro-bind", "/", "/", "true"], linuxOnly: true },
  socat: { package: "socat", trial: ["-V"], linuxOnly: true },
  curl: { package: "curl", trial: ["--version"] },
  tmux: { package: "tmux", trial: ["-V"] },
  zsh: { package: "zsh", trial: ["--version"] },
  fish: { package: "fish", trial: ["--version"] },
  npm: { package: "npm" },
  "ssh-keygen": { package: "openssh-client" },
  go: { package: "golang-go" },
  cargo: { package: "cargo" },
  pytest: { package: "python3-pytest" },
  ccache: { package: "ccache" },
  gcc: { package: "gcc" },
} satisfies Record<string, Source>;

export type SystemTool = keyof typeof SOURCES;

/** Holds one folder for each unpacked tool, laid out like `/`. */
export const UNPACKED_TOOLS: string = join(ROOT, ".cache", "system");

/** The part of the machine's PATH that a world has. */
export const BASE_PATH = "/usr/bin:/bin";

function sourceOf(tool: SystemTool): Source {
  // Tests are not type-checked, and a name that nothing provides would skip its test for ever.
  if (!Object.hasOwn(SOURCES, tool)) throw new Error(`Add "${tool}" to SOURCES in tests/support/system_tools.ts.`);
  return SOURCES[tool];
}

const findOnMachine = (tool: SystemTool): string | undefined =>
  findExecutable(tool, "/", BASE_PATH) ?? findExecutable(tool, "/");

const findUnpacked = (tool: SystemTool, root: string): string | undefined =>
  [join(root, "usr", "bin", tool), join(root, "bin", tool)].find((path) => existsSync(path));

/** Whether a test that needs this tool has to be skipped. */
export function isMissing(tool: SystemTool): boolean {
  if (sourceOf(tool).linuxOnly && !isLinux) return false;
  return !findOnMachine(tool) && !findUnpacked(tool, join(UNPACKED_TOOLS, tool));
}

/** Shell lines that start an unpacked executable with the libraries that were unpacked along with it. */
function launchLines(executable: string, root: string): string {
  const architecture = `${Deno.build.arch}-linux-gnu`;
  const libraries = [join(root, "usr", "lib", architecture), join(root, "lib", architecture)]
    .filter((folder) => existsSync(folder));
  const start = `exec ${quote(executable)} "$@"`;
  return libraries.length === 0 ? start : `export LD_LIBRARY_PATH=${quote(libraries.join(":"))}\n${start}`;
}

/** Makes `bin` hold every tool that can be had and is not on BASE_PATH. `unpacked` may be a copy of UNPACKED_TOOLS. */
export function exposeTools(bin: string, unpacked: string = UNPACKED_TOOLS): void {
  if (existsSync(bin)) Deno.removeSync(bin, { recursive: true });
  Deno.mkdirSync(bin);
  for (const tool of Object.keys(SOURCES) as SystemTool[]) {
    if (findExecutable(tool, "/", BASE_PATH)) continue;
    const root = join(unpacked, tool);
    const own = findOnMachine(tool);
    const fetched = findUnpacked(tool, root);
    if (own) {
      Deno.symlinkSync(own, join(bin, tool));
    } else if (fetched) {
      Deno.writeTextFileSync(join(bin, tool), `#!/bin/sh\n${launchLines(fetched, root)}\n`, { mode: 0o755 });
    }
  }
}

/** Unpacks a tool into `draft`, and moves it into the cache only once it has been seen to work. */
async function fetchTool(tool: SystemTool, trial: string[], apt: PrivateApt, draft: string): Promise<void> {
  await apt.unpack(sourceOf(tool).package, draft);
  // fish uses the files beside its executable only if it finds both ../share and ../etc from there.
  await Deno.symlink("../etc", join(draft, "usr", "etc"));

  const executable = findUnpacked(tool, draft);
  if (!executable) throw new Error(`its package has no ${tool}`);
  const args = ["-c", launchLines(executable, draft), tool, ...trial];
  const { success, stderr } = await new Deno.Command("/bin/sh", { args, clearEnv: true, env: { PATH: BASE_PATH } })
    .output();
  if (!success) throw new Error(new TextDecoder().decode(stderr).split("\n")[0] || `${tool} does not run`);

  await Deno.rename(draft, join(UNPACKED_TOOLS, tool));
}

/** Fetches each tool that can be unpacked. Returns why the first failure happened, if there was one. */
async function fetchTools(tools: SystemTool[]): Promise<string | undefined> {
  await Deno.mkdir(UNPACKED_TOOLS, { recursive: true });
  const scratch = await Deno.makeTempDir({ dir: join(ROOT, ".cache"), prefix: "apt-" });
  const apt = new PrivateApt(scratch);
  let firstFailure: string | undefined;
  for (const tool of tools) {
    const { package: name, trial } = sourceOf(tool);
    if (!trial) continue;
    console.log(`Fetching ${name}`);
    try {
      await fetchTool(tool, trial, apt, join(scratch, `root-${tool}`));
    } catch (error) {
      firstFailure ??= error instanceof Error ? error.message : String(error);
    }
  }
  await Deno.remove(scratch, { recursive: true });
  return firstFailure;
}

/** Fetches those of the tools that are missing. If some cannot be had, returns one line that says what to install. */
export async function provideTools(tools: SystemTool[]): Promise<string | undefined> {
  const wanted = tools.filter(isMissing);
  if (wanted.length === 0) return undefined;

  const hasApt = isLinux && findExecutable("apt-get", "/") !== undefined;
  const failure = hasApt ? await fetchTools(wanted) : undefined;
  const packages = wanted.filter(isMissing).map((tool) => sourceOf(tool).package);
  if (packages.length === 0) return undefined;

  const advice = `To run the tests that are skipped for want of a tool, install: ${packages.join(" ")}`;
  return failure ? `${advice} (fetching failed: ${failure})` : advice;
}

/** The path of a working bubblewrap, for a task that runs its tests inside one. */
export async function provideBubblewrap(): Promise<string> {
  await provideTools(["bwrap"]);
  const bin = join(ROOT, ".cache", "system-bin");
  await Deno.mkdir(bin, { recursive: true });
  exposeTools(bin);
  const bubblewrap = findExecutable("bwrap", "/", `${bin}:${BASE_PATH}`);
  if (!bubblewrap) throw new Error("bubblewrap is needed to keep these tests off the network. Install it.");
  return bubblewrap;
}

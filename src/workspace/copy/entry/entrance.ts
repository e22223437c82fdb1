// Starting a process in a copy: with an environment that leads to the copy and, on Linux, the copy at the project's path.
import { basename, join, resolve } from "node:path";
import { STORE_FOLDER } from "../../../core/record.ts";
import { listFolder, lstat, orNothing, readText, replaceFile } from "../../../system/files.ts";
import type { Repository } from "../../../system/git/repository.ts";
import { foldersAbove, withFoldersAbove } from "../../../system/git/unseen.ts";
import { host } from "../../../system/host.ts";
import { isInside, realPath, relativeTo } from "../../../system/paths.ts";
import type { EnvChanges } from "../../../system/process/environment.ts";
import { type CommandLine, isRoot } from "../../../system/process/executable.ts";
import { type MountSupport, withMounts } from "../../../system/process/namespace.ts";
import { confine, type Confinement } from "../../../system/process/os_sandbox.ts";
import type { Entered, Guest } from "../../workspace.ts";
import { listPathsIn } from "../furnish/included.ts";
import type { Furnishings } from "../furnish/plan.ts";
import { kindOfIgnored, withoutSlash } from "../ignored.ts";
import { type CopyParts, inCopy, inProject } from "../parts.ts";
import { environmentOf, relocateVariables, USERS_FOLDERS } from "./environment.ts";
import { type Kept, openView } from "./view.ts";
import { readFilesNamingProject } from "./ways_back.ts";

/** Each takes a mount, for every process. The ones nearest to the top are the likeliest to be used. */
const MOST_KEPT = 200;

const LARGEST_SEARCHED_BYTES = 1 << 20;

const SSH_INCLUDES = "/etc/ssh/ssh_config.d";

/** A variable that leads to a folder which only the project has, and that a tool may therefore write to. */
export type SharedFolder = { variable: string; path: string };

/** In a user namespace root's files are nobody's, and ssh refuses to include those. It gets the user's own copies. */
function mountsForSsh({ own }: CopyParts): string[] {
  const names = isRoot() ? [] : listFolder(SSH_INCLUDES).map(({ name }) => name);
  const folder = join(own, "ssh");
  for (const name of names) replaceFile(join(folder, name), readText(join(SSH_INCLUDES, name), "follow") ?? "", 0o600);
  return names.length > 0 ? ["--ro-bind", folder, SSH_INCLUDES] : [];
}

export class Entrance {
  readonly shared: SharedFolder[];
  readonly #env: EnvChanges;
  /** The project's `.git` and `.clawform`, of which the copy borrows objects and a launch has its files. */
  readonly #borrowed: Kept[];
  readonly #lacking: { path: string; isLocal: boolean }[];
  readonly #support: MountSupport;
  /** The texts that have the project's path, and that any command may read. */
  #naming: string[] = [];

  constructor(
    private readonly parts: CopyParts,
    furnishings: Furnishings,
    repositories: Repository[],
    support: MountSupport,
  ) {
    const { root, prefix } = parts.project.tree;
    this.#env = environmentOf(parts, furnishings);
    const folders = [
      ...repositories.flatMap(({ commonDir, gitDir }) => [commonDir, gitDir]),
      inProject(parts, prefix + STORE_FOLDER),
    ];
    const borrowed = new Set(folders.filter((path) => isInside(root, path)).map((path) => relativeTo(root, path)));
    this.#borrowed = [...borrowed].filter((path) => !foldersAbove(path).some((above) => borrowed.has(above))).map((
      path,
    ) => ({ path, covers: true }));
    this.#lacking = furnishings.lacking.filter((path) => !borrowed.has(withoutSlash(path)))
      .map((path) => ({ path: withoutSlash(path), isLocal: kindOfIgnored(root, path) === "local" }))
      .sort((a, b) =>
        Number(b.isLocal) - Number(a.isLocal) || foldersAbove(a.path).length - foldersAbove(b.path).length
      );

    const variables = Object.entries(host().env.toObject());
    const hidesUser = variables.some(([name, value]) =>
      USERS_FOLDERS.test(name) && value !== "" && isInside(root, realPath(resolve("/", value)))
    );
    this.#support = hidesUser ? "none" : support;
    const local = new Set(this.#lacking.filter(({ isLocal }) => isLocal).map(({ path }) => path));
    this.shared = variables.filter(([name]) => !/PATH$|^(_|OLDPWD)$/.test(name) || name === "GOPATH").flatMap((
      [variable, value],
    ) =>
      listPathsIn(value, root).flatMap(withFoldersAbove).filter((path) => local.has(path)).map((path) => ({
        variable,
        path,
      }))
    );
  }

  /** This reads every file, so it is skipped unless the copy lacks an ignored file that one of them could name. */
  async findNamedFiles(signal: AbortSignal): Promise<void> {
    if (this.#support === "none" || !this.#lacking.some(({ isLocal }) => isLocal)) return;
    const { root } = this.parts.project.tree;
    const given = [...this.parts.saved.given.keys()].slice(0, MOST_KEPT).map((path) => inCopy(this.parts, path));
    const ofGiven = given.filter((path) => (lstat(path)?.size ?? Infinity) < LARGEST_SEARCHED_BYTES).map((path) =>
      readText(path) ?? ""
    );
    const texts = [
      ...await readFilesNamingProject(this.parts, signal),
      ...ofGiven,
      ...Object.values(host().env.toObject()).map(this.parts.relocation.toCopy),
    ];
    this.#naming = texts.filter((text) => text.includes(root));
  }

  /** Whether the project's path can lead to the copy for a process, which may start a sandbox of its own. */
  canShowCopy({ startsSandbox }: { startsSandbox?: boolean }): boolean {
    return this.#support === "nested" || (this.#support === "flat" && !startsSandbox);
  }

  enter(given: CommandLine, guest: Guest): Entered {
    const { parts } = this;
    const { confinement, type } = guest;
    const cwd = resolve(parts.copy.tree.root, parts.copy.tree.prefix);
    const line = { ...given, env: { ...this.#env, ...given.env, ...relocateVariables(parts, given.env ?? {}) } };
    const kept = this.#listKept(line, guest);
    // A project that has been renamed has no path left that could lead to it.
    const isShown = this.canShowCopy(guest) && !guest.needsRights && lstat(parts.project.tree.root) !== undefined;
    if (!isShown) {
      const unreadable = { folder: parts.project.tree.root, except: kept.map(({ path }) => inProject(parts, path)) };
      return { line: confinement ? confine(line, { ...confinement, unreadable }, cwd) : line, [Symbol.dispose]() {} };
    }
    const deniedInProject = (guest.denied ?? []).filter((path) => isInside(parts.project.tree.root, path));
    const covered = new Set(deniedInProject.map((path) => relativeTo(parts.project.tree.root, path)));
    const view = openView(parts, kept, { type: type === "agent" ? "agent" : "command", covered });
    const entered = confinement
      ? confine(line, { ...confinement, mounts: [...view.mounts, ...this.#closeAgain(confinement)] }, cwd)
      : withMounts(line, [...view.mounts, ...mountsForSsh(parts)], cwd);
    return { line: entered, [Symbol.dispose]: () => view[Symbol.dispose]() };
  }

  /**
   * What stays readable at the project's path. A check must never find the project's build output or packages there, and
   * take them for the copy's. A setup may copy them, and an agent's own program may lie among them. To keep any file
   * takes a frame, which is not quite the copy. So a local file is kept only if some text names it and the project, or
   * for an agent that no text sends to that path.
   */
  #listKept({ command, args, env = {} }: CommandLine, { type, confinement }: Guest): Kept[] {
    const { parts } = this;
    const words = type === "agent" ? [command, realPath(command), ...args] : [];
    const ofLine = [args.join(" "), ...Object.values(env)].filter((text) => text?.includes(parts.project.tree.root));
    const isNamed = (path: string): boolean =>
      [...ofLine, ...this.#naming].some((text) => text!.includes(basename(path)));
    const keepsAll = type === "agent" && this.#naming.length === 0;
    const wanted = this.#lacking.filter(({ path, isLocal }) => {
      const [original, copied] = [inProject(parts, path), inCopy(parts, path)];
      if (lstat(copied)) return orNothing(() => Deno.readLinkSync(copied))?.replace(/\/$/, "") === original;
      const isUsed = type === "setup" || (isLocal && (keepsAll || isNamed(path))) ||
        words.some((word) => word.includes(`${original}/`));
      return isUsed && lstat(original) !== undefined;
    });
    const isWritable = (path: string): boolean => !confinement && this.shared.some((folder) => folder.path === path);
    const borrowed = this.#borrowed.filter(({ path }) => lstat(inProject(parts, path)));
    return [...borrowed, ...wanted.slice(0, MOST_KEPT).map(({ path }) => ({ path, isWritable: isWritable(path) }))];
  }

  /** What a sandbox closes in the copy must be closed at the project's path too. */
  #closeAgain({ readOnly }: Confinement): string[] {
    const { root } = this.parts.copy.tree;
    const closed = readOnly.filter((path) => isInside(root, path) && !lstat(path)?.isSymlink).map((path) =>
      relativeTo(root, path)
    );
    const isCovered = (path: string): boolean =>
      this.#borrowed.some((kept) => withFoldersAbove(path).includes(kept.path));
    return closed.filter((path) => !isCovered(path)).flatMap((
      path,
    ) => ["--ro-bind-try", inCopy(this.parts, path), inProject(this.parts, path)]);
  }
}

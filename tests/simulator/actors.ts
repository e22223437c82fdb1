// What the user and the agent do to files. Each function returns what it did, in words.
import { dirname, join } from "node:path";
import { lstat, orNothing, readText } from "../../src/system/files.ts";
import { listFiles } from "../../src/system/trees.ts";
import { HELPER, KEY, LARGE, LINK, SECRET } from "./layout.ts";
import { type Machine, writeFile } from "./machine.ts";
import type { AgentMove, Edit, Need, UserMove } from "./moves.ts";

/** Just over what Clawform has git store. */
const LARGE_BYTES = 33 << 20;

const USER_GIT = {
  stage: "git add -A",
  commit: "git add -A; git commit -qm mine",
  stash: "git stash -qu",
  pop: "git stash pop -q",
  switch: `if [ "$(git branch --show-current)" = main ]; then git checkout -q side; else git checkout -q main; fi`,
  rebase: "if [ -d .git/rebase-merge ]; then git add -A; git rebase --continue; else git rebase -q side; fi",
  check_out: "git checkout -q .",
};

const AGENT_GIT = {
  commit: "git add -A; git commit -qm work",
  // Git itself would bring a file that was staged and then deleted back from the stash.
  stash: "git ls-files -z --deleted | git update-index -z --remove --stdin; git stash -qu",
};

/** Takes out the lines that fail the checks, whoever wrote them. */
export function mend(folder: string): string {
  for (const path of listFiles(folder, "src").map((path) => join(folder, path))) {
    const text = readText(path) ?? "";
    const mended = text.replace(/^.* (broken|right)\n/gm, "");
    if (mended !== text) writeFile(path, mended);
  }
  return "mends what the checks would find";
}

const MARKER = /^(<{7} your work|={7}|>{7} the project)\n/gm;

export const isMarker = (text: string): boolean => /^(<{7} your work|>{7} the project)$/.test(text);

/** Keeps the lines of both sides. */
export function settle(folder: string, paths: Iterable<string>): string {
  for (const path of paths) {
    const text = readText(join(folder, path));
    if (text !== undefined) writeFile(join(folder, path), text.replace(MARKER, ""));
  }
  return "settles the conflicts";
}

/** Adds a line that says who wrote it, and with `replaces` takes one away. A missing file is made. */
export function addLine(machine: Machine, folder: string, who: string, edit: Edit, replaces = false): string {
  const { path, line, flavour } = edit;
  const file = join(folder, path);
  if (lstat(file)?.isSymlink) Deno.removeSync(file);
  const text = `${who} ${machine.nextNumber()} ${flavour === "secret" ? SECRET : flavour}`;
  const lines = (readText(file) ?? "").split("\n").filter(Boolean).toSpliced(line, replaces ? 1 : 0, text);
  // The path may lead through a file, or be a folder's.
  orNothing(() => writeFile(file, `${lines.join("\n")}\n`));
  return `${replaces ? "rewrites" : "adds"} line ${line + 1} of ${path}: ${text}`;
}

function runGit(machine: Machine, folder: string, line: string): string {
  return `runs ${line}${machine.sh(line, folder).status === 0 ? "" : ", which fails"}`;
}

export function playUser(machine: Machine, { type, edit }: UserMove): string {
  if (type === "edit") return addLine(machine, machine.project, "user", edit);
  if (type !== "move") return runGit(machine, machine.project, USER_GIT[type]);
  machine.moveProject();
  return "renames the project's folder";
}

/** Makes something that no patch holds, and has the checks need it. */
function addNeed(machine: Machine, folder: string, need: Need, line: number): string {
  if (need === "helped") addLine(machine, folder, "agent", { path: HELPER, line, flavour: "plain" });
  if (need === "guarded") Deno.chmodSync(join(folder, KEY), 0o600);
  if (need === "linked") {
    orNothing(() => Deno.removeSync(join(folder, LINK)));
    Deno.symlinkSync(join(folder, KEY), join(folder, LINK));
  }
  return `makes what a ${need} line needs, and ${
    addLine(machine, folder, "agent", { path: "src/b.txt", line, flavour: need })
  }`;
}

export function playAgent(machine: Machine, folder: string, { type, edit, other }: AgentMove): string {
  const file = join(folder, edit.path);
  const info = lstat(file);
  switch (type) {
    case "edit":
    case "rewrite":
      return addLine(machine, folder, "agent", edit, type === "rewrite");
    case "delete":
      orNothing(() => Deno.removeSync(file, { recursive: true }));
      return `deletes ${edit.path}`;
    case "rename":
      if (!info?.isFile) return "does nothing";
      orNothing(() => Deno.mkdirSync(dirname(join(folder, other)), { recursive: true }));
      orNothing(() => Deno.renameSync(file, join(folder, other)));
      return `renames ${edit.path} to ${other}`;
    case "link":
      orNothing(() => Deno.removeSync(file));
      orNothing(() => Deno.symlinkSync(`agent-${machine.nextNumber()}`, file));
      return `makes ${edit.path} a link`;
    case "chmod":
      if (info?.isFile) Deno.chmodSync(file, info.mode! ^ 0o111);
      return `changes the mode of ${edit.path}`;
    case "helped":
    case "guarded":
    case "linked":
      return addNeed(machine, folder, type, edit.line);
    case "large":
      writeFile(join(folder, LARGE), `agent ${machine.nextNumber()} large\n`);
      Deno.truncateSync(join(folder, LARGE), LARGE_BYTES);
      return `writes 33 MiB to ${LARGE}`;
    default:
      return runGit(machine, folder, AGENT_GIT[type]);
  }
}

// The folders that one sequence plays in: a project in a real repository, and a home.
import { spawnSync } from "node:child_process";
import { dirname, join } from "node:path";
import { COMMITTED, HELPER, IGNORED, PROGRAMS, SECRET } from "./layout.ts";

const GIT_CONFIG = `[user]
name = Test
email = test@example.invalid
[gc]
auto = 0
[maintenance]
auto = false
[core]
editor = true
`;

/** Each branch has a commit that the other lacks, so that a switch changes files and a rebase can conflict. */
const HISTORY = `git init -q --template= -b main; git add -A; git commit -qm start
git checkout -qb side; sed -i.old 's/^base src.a.txt 5$/side src\\/a.txt 5/' src/a.txt; rm src/a.txt.old
git commit -qam side; git checkout -q main; git commit -q --allow-empty -m main
echo 'user uncommitted b' >> src/b.txt; echo 'user uncommitted c' >> src/deep/c.txt`;

/** In seconds since 1970. */
const FIRST_DATE = 1_700_000_000;

const linesOf = (owner: string, path: string): string =>
  Array.from({ length: 9 }, (_, index) => `${owner} ${path} ${index + 1}\n`).join("");

export function writeFile(path: string, text: string): void {
  Deno.mkdirSync(dirname(path), { recursive: true });
  Deno.writeTextFileSync(path, text);
}

export class Machine implements Disposable {
  // Not under /tmp, where Clawform keeps no copy.
  readonly root = Deno.realPathSync(Deno.makeTempDirSync({ dir: "/var/tmp", prefix: "clawform-" }));
  readonly state = join(this.root, "home/.local/state/clawform");
  readonly codex = join(this.root, "bin/codex");
  readonly env = {
    HOME: join(this.root, "home"),
    TMPDIR: join(this.root, "tmp"),
    PATH: `${join(this.root, "bin")}:/usr/bin:/bin`,
    CLAWFORM_VAR_TOKEN: SECRET,
  };
  project = join(this.root, "project");
  readonly earlierPlaces: string[] = [];
  #serial = 0;
  #commandCount = 0;

  constructor() {
    Deno.mkdirSync(this.env.TMPDIR);
    writeFile(join(this.env.HOME, ".gitconfig"), GIT_CONFIG);
    // It is only ever looked for. The scripted agent plays in its place.
    writeFile(this.codex, "");
    Deno.chmodSync(this.codex, 0o755);
    const files = [
      ...COMMITTED.map((path) => [path, linesOf("base", path)]),
      ...Object.entries(PROGRAMS).map(([id, fields]) => [`${id}.md`, `---\n${JSON.stringify(fields)}\n---\nWork.\n`]),
      [IGNORED, linesOf("user", IGNORED)],
      [".gitignore", `${IGNORED}\n${dirname(HELPER)}/\n`],
      [".worktreeinclude", `${IGNORED}\n`],
    ];
    for (const [path, text] of files) writeFile(join(this.project, path!), text!);
    const { status, stderr } = this.sh(HISTORY);
    if (status !== 0) throw new Error(`the simulator's project could not be made: ${stderr}`);
  }

  get store(): string {
    return join(this.project, ".clawform");
  }

  /** A number that this machine has not given out before. */
  nextNumber(): number {
    return ++this.#serial;
  }

  sh(line: string, cwd = this.project): { status: number | null; stdout: string; stderr: string } {
    // Moves take no time here, and two stashes of the same files in the same second would be one commit.
    const date = `${FIRST_DATE + this.#commandCount++} +0000`;
    const env = { ...this.env, GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date };
    return spawnSync("/bin/sh", ["-ec", line], { cwd, env, encoding: "utf8" });
  }

  readHead(folder: string): { commit: string; branch: string } {
    const [commit = "", branch = ""] = this.sh("git rev-parse HEAD; git branch --show-current", folder).stdout.split(
      "\n",
    );
    return { commit, branch };
  }

  moveProject(): void {
    const target = join(this.root, `project-${this.nextNumber()}`);
    Deno.renameSync(this.project, target);
    this.earlierPlaces.push(this.project);
    this.project = target;
  }

  /** Tries something on a duplicate at the same path. The files themselves keep their inodes and their times. */
  async tryOut<T>(trial: () => Promise<T>): Promise<T> {
    const kept = `${this.root}.kept`;
    Deno.renameSync(this.root, kept);
    try {
      this.sh(`cp -a '${kept}' '${this.root}'`, "/");
      return await trial();
    } finally {
      Deno.removeSync(this.root, { recursive: true });
      Deno.renameSync(kept, this.root);
    }
  }

  [Symbol.dispose](): void {
    Deno.removeSync(this.root, { recursive: true });
  }
}

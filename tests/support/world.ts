// A scratch machine for one test: a workspace, a fresh HOME, the pinned CLIs and a scripted model.
import assert from "node:assert/strict";
import { dirname, join, resolve } from "node:path";
import { BUNDLE, ROOT, RUN_FLAGS } from "../../scripts/lib/project.ts";
import { lstat, replaceFile } from "../../src/system/files.ts";
import { spawnApart } from "../../src/system/process/spawn.ts";
import { pathOf } from "./agents.ts";
import { makeHome } from "./home.ts";
import { type Setting, startInProcess } from "./in_process/host.ts";
import { followModel, playCodex, type TakeTurn } from "./in_process/scripted_codex.ts";
import { quote } from "./model/script.ts";
import { ScriptedModel } from "./model/server.ts";
import { Ran } from "./ran.ts";

/** Shared, so that each test does not compile the bundle anew. */
const CODE_CACHE = join(ROOT, ".cache", "deno");

const AGENTS = {
  codex: { type: "codex" },
  claude: { type: "claude" },
  opencode: { type: "acp", command: "opencode", args: ["acp"] },
};

export type AgentName = keyof typeof AGENTS;

/** With `inProcess`, `cf` runs in the test's own process, where a scripted provider has the real Codex's place. */
export type WorldOptions = { agent?: AgentName; git?: boolean; folder?: string; inProcess?: boolean };

export class World {
  // Not under /tmp, which every sandbox leaves writable.
  root = Deno.realPathSync(Deno.makeTempDirSync({ dir: "/var/tmp", prefix: "clawform-" }));
  outside = join(this.root, "outside");
  bin = join(this.root, "bin");
  workspace: string;
  agent: AgentName;
  model: ScriptedModel;
  env: Record<string, string>;
  /** Set to run everything as another user. */
  uid?: number;

  /** There is one only while `cf` runs in this process. */
  #scriptedTurn?: TakeTurn;
  readonly #timers: ReturnType<typeof setInterval>[] = [];

  constructor({ agent = "codex", git = true, folder = "work", inProcess = false }: WorldOptions = {}) {
    this.agent = agent;
    this.workspace = join(this.root, folder);
    this.model = new ScriptedModel(this.workspace);
    this.env = { ...makeHome(this.root, this.model.url), WORLD: this.root, DENO_DIR: CODE_CACHE };
    for (const path of [this.workspace, this.outside]) Deno.mkdirSync(path, { recursive: true });
    for (const name of Object.keys(AGENTS) as AgentName[]) Deno.symlinkSync(pathOf(name), join(this.bin, name));
    this.script("cf", `exec ${[Deno.execPath(), ...RUN_FLAGS, BUNDLE].map(quote).join(" ")} "$@"`);
    if (inProcess) this.#scriptedTurn = followModel(this.model);
    this.config();
    if (git) this.sh("git init -q && echo start > README.md && git add README.md && git commit -qm start");
  }

  path(...parts: string[]): string {
    return resolve(this.workspace, ...parts);
  }

  write(path: string, content: string | Uint8Array | object): void {
    Deno.mkdirSync(dirname(this.path(path)), { recursive: true });
    if (content instanceof Uint8Array) Deno.writeFileSync(this.path(path), content);
    else {Deno.writeTextFileSync(
        this.path(path),
        typeof content === "string" ? content : JSON.stringify(content, null, 2),
      );}
  }

  read(path: string): string {
    return Deno.readTextFileSync(this.path(path));
  }

  has(path: string): boolean {
    try {
      return Boolean(Deno.lstatSync(this.path(path)));
    } catch {
      return false;
    }
  }

  /** Puts a shell script on PATH, in the place of whatever had that name. */
  script(name: string, body: string): void {
    // A test that gives `cf` a launcher of its own wants that to run.
    if (name === "cf") this.#scriptedTurn = undefined;
    const path = join(this.bin, name);
    if (this.has(path)) Deno.removeSync(path);
    Deno.writeTextFileSync(path, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  }

  /** Writes a config with every agent, this world's as the default. */
  config(more: object = {}, forAgent: object = {}): void {
    const providers = { ...AGENTS, [this.agent]: { ...AGENTS[this.agent], default: true, ...forAgent } };
    this.write(".clawform/config.json", { clawform: { providers, ...more } });
  }

  program(frontmatter = "", body = "Do the task.", file = "task.md"): void {
    this.write(file, `${frontmatter && `---\n${frontmatter}\n---\n`}${body}\n`);
  }

  #command(command: string, args: string[], env: Record<string, string>): Deno.Command {
    const user = this.uid === undefined ? {} : { uid: this.uid, gid: this.uid };
    const streams = { stdin: "null", stdout: "piped", stderr: "piped" } as const;
    return new Deno.Command(command, {
      args,
      cwd: this.workspace,
      clearEnv: true,
      env: { ...this.env, ...env },
      ...streams,
      ...user,
    });
  }

  start(
    command: string,
    args: string[],
    env: Record<string, string> = {},
  ): { process: Deno.ChildProcess; done: Promise<Ran> } {
    const process = this.#command(command, args, env).spawn();
    const decoder = new TextDecoder();
    const done = process.output().then(({ code, stdout, stderr }) =>
      new Ran(code, decoder.decode(stdout), decoder.decode(stderr))
    );
    return { process, done };
  }

  /** Always a process of its own, with the real CLIs. */
  startCf(...args: string[]): ReturnType<World["start"]> {
    return this.start(join(this.bin, "cf"), args);
  }

  cf(...args: string[]): Promise<Ran> {
    const takeTurn = this.#scriptedTurn;
    if (!takeTurn || this.uid !== undefined) return this.startCf(...args).done;
    const codex = join(this.bin, "codex");
    const spawn: Setting["spawn"] = (command, options) => {
      const isRealCodex = [command, ...options.args].includes(codex) && lstat(codex)?.isSymlink;
      return isRealCodex ? playCodex(options, takeTurn) : spawnApart(command, options);
    };
    return startInProcess(args, { folder: this.workspace, env: this.env, spawn }).done;
  }

  apply(...args: string[]): Promise<Ran> {
    return this.cf("-f", "task.md", ...args);
  }

  /** For a command line that needs the model to keep answering. */
  bash(line: string): Promise<Ran> {
    return this.start("/bin/bash", ["-c", line]).done;
  }

  /**
   * A line of shell for an agent or a check. It waits while the user runs `line` in the project, which no process in a
   * copy could do. It fails if that does.
   */
  meanwhile(line: string): string {
    const [asked, answer] = ["asked", "answer"].map((name) => join(this.outside, `.${name}-${this.#timers.length}`));
    const answerWith = ({ code }: Ran): void => replaceFile(answer!, `${code}`);
    this.#timers.push(setInterval(() => {
      if (!this.has(asked!)) return;
      Deno.removeSync(asked!);
      this.start("/bin/sh", ["-ec", line]).done.then(answerWith);
    }, 10));
    return `(touch ${asked}; until [ -e ${answer} ]; do sleep 0.01; done; code=$(cat ${answer}); rm ${answer}; exit $code)`;
  }

  /** For setting things up and looking at them. It must succeed. */
  sh(line: string): string {
    const { code, stdout, stderr } = this.#command("/bin/sh", ["-ec", line], {}).outputSync();
    assert.equal(code, 0, `${line}\n${new TextDecoder().decode(stderr)}`);
    return new TextDecoder().decode(stdout);
  }

  get history() {
    const index = ".clawform/history/index.jsonl";
    return this.has(index) ? this.read(index).split("\n").filter(Boolean).map((line) => JSON.parse(line)) : [];
  }

  /** A file of a session: by default, of the newest. */
  stored(name: string, { program_id, session_id } = this.history.at(-1)): string {
    return join(".clawform/programs", program_id, "sessions", session_id, name);
  }

  get outcome() {
    return JSON.parse(this.read(this.stored("outcome.json")));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#timers.forEach(clearInterval);
    await this.model.close();
    await new Deno.Command("/bin/sh", { args: ["-c", `chmod -R u+w "$0"; rm -rf "$0"`, this.root] }).output();
  }
}

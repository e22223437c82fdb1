// A scratch Windows machine for one test: a workspace with spaces in its path, a fresh profile and a scripted model.
import assert from "node:assert/strict";
import { dirname, join, resolve } from "node:path";
import { BUNDLE, RUN_FLAGS } from "../../scripts/lib/project.ts";
import { discard } from "../../src/system/files.ts";
import { ScriptedModel } from "../support/model/server.ts";
import { Ran } from "../support/ran.ts";

export const PACKAGES = Deno.env.get("TEST_PACKAGES");
export const NODE = Deno.env.get("TEST_NODE");
export const GIT = Deno.env.get("TEST_GIT");

/** Where npm puts `claude.cmd`, `codex.cmd` and `cf.cmd`. */
export const LAUNCHERS = join(PACKAGES, "node_modules", ".bin");

const SYSTEM_ROOT = Deno.env.get("SystemRoot");
const SYSTEM = join(SYSTEM_ROOT, "System32");

/** Shared, so that each test does not compile the bundle anew. */
const CODE_CACHE = Deno.makeTempDirSync({ prefix: "clawform-" });

export class WindowsWorld {
  root = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "clawform-" }));
  workspace = join(this.root, "My Project (é)");
  model = new ScriptedModel(this.workspace);

  constructor() {
    const [profile, temp] = ["A User", "temp"].map((name) => join(this.root, name));
    for (const folder of [this.workspace, profile, temp]) Deno.mkdirSync(folder);
    this.write(join(profile, ".gitconfig"), "[user]\nname = Test\nemail = test@example.invalid\n");
    this.env = {
      PATH: [LAUNCHERS, NODE, join(GIT, "cmd"), SYSTEM, join(SYSTEM, "WindowsPowerShell", "v1.0")].join(";"),
      PATHEXT: ".COM;.EXE;.BAT;.CMD",
      SystemRoot: SYSTEM_ROOT,
      ComSpec: join(SYSTEM, "cmd.exe"),
      USERPROFILE: profile,
      APPDATA: join(profile, "AppData", "Roaming"),
      LOCALAPPDATA: join(profile, "AppData", "Local"),
      TEMP: temp,
      TMP: temp,
      DENO_DIR: CODE_CACHE,
      DENO_NO_UPDATE_CHECK: "1",
      ANTHROPIC_API_KEY: "dummy",
      ANTHROPIC_BASE_URL: this.model.url,
      CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
      DISABLE_AUTOUPDATER: "1",
      DISABLE_TELEMETRY: "1",
      npm_config_offline: "true",
      npm_config_update_notifier: "false",
    };
  }

  path(path) {
    return resolve(this.workspace, path);
  }

  write(path, content) {
    Deno.mkdirSync(dirname(this.path(path)), { recursive: true });
    Deno.writeTextFileSync(this.path(path), typeof content === "string" ? content : JSON.stringify(content));
  }

  read(path) {
    return Deno.readTextFileSync(this.path(path));
  }

  config(more = {}) {
    const providers = { claude: { type: "claude", default: true } };
    this.write(".clawform/config.json", { clawform: { providers, sandbox: "full-access", ...more } });
  }

  /** JSON is YAML too, and needs no thought about quotes. */
  program(frontmatter = {}, file = "task.md", body = "Do the task.") {
    this.write(file, `---\r\n${JSON.stringify(frontmatter)}\r\n---\r\n${body}\r\n`);
  }

  async run(command, args, cwd = this.workspace) {
    const options = { args, cwd, clearEnv: true, env: this.env, stdin: "null" };
    const { code, stdout, stderr } = await new Deno.Command(command, options).output();
    return new Ran(code, new TextDecoder().decode(stdout), new TextDecoder().decode(stderr));
  }

  cfIn(cwd, ...args) {
    return this.run(Deno.execPath(), [...RUN_FLAGS, BUNDLE, ...args], cwd);
  }

  cf(...args) {
    return this.cfIn(this.workspace, ...args);
  }

  async git(...args) {
    return (await this.run(join(GIT, "cmd", "git.exe"), args)).is(0).stdout;
  }

  async commitAll() {
    await this.git("init", "-q");
    await this.git("add", "-A");
    await this.git("commit", "-qm", "start");
  }

  get history() {
    return this.read(".clawform/history/index.jsonl").trim().split("\n").map((line) => JSON.parse(line));
  }

  async [Symbol.asyncDispose]() {
    await this.model.close();
    discard(this.root);
  }
}

export function scenario(name, body) {
  Deno.test(name, async () => {
    await using world = new WindowsWorld();
    await body(world);
  });
}

/** The folder that the latest prompt names for the report. */
function reportFolder(request) {
  const folder = [...request.matchAll(/Write these files in (.+?) \("\$env:/g)].at(-1)?.[1];
  assert.ok(folder, "the prompt names no folder for the report");
  return folder;
}

/** Two turns that write `files`, by their path in the workspace, and report success. They use no shell. */
export function writeAndSucceed(files = {}, reported = Object.keys(files)) {
  function work(request) {
    const folder = reportFolder(request);
    const workspace = resolve(folder, "../../..");
    const report = {
      [join(folder, "agent_result.json")]: JSON.stringify({ status: "success", message: "All done" }),
      [join(folder, "agent_outputs.json")]: JSON.stringify(reported.map((path) => ({ path, change: "created" }))),
    };
    return Object.entries({ ...files, ...report }).map(([path, content]) => ({
      write: resolve(workspace, path),
      content,
    }));
  }
  return [work, [{ say: "Finished." }]];
}

// Finding the functions that an apply calls, by running one in a folder of its own, with a script in the agent's place.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { DIST, ISOLATION, PERMISSIONS } from "../lib/project.ts";
import type { Called } from "./eager.ts";

/** What V8 has counted of one script. A function's first range is all of it. */
type Coverage = { url: string; functions: { ranges: { endOffset: number; count: number }[] }[] };

const LIMIT_MS = 60_000;

const PROGRAM = "---\nvariables:\n  NAME: { default: Ada }\n---\n\nGreet ${{ var.NAME }}.\n";

/** The least that each provider's CLI says in a turn. */
const EVENTS = {
  codex: [
    { type: "thread.started", thread_id: "0" },
    { type: "item.completed", item: { id: "1", type: "agent_message", text: "Hello." } },
    { type: "turn.completed", usage: { input_tokens: 1, output_tokens: 1 } },
  ],
  claude: [
    { type: "system", subtype: "init", session_id: "0", sandbox_enabled: true },
    { type: "assistant", message: { id: "1", content: [{ type: "text", text: "Hello." }] } },
    { type: "result", subtype: "success", result: "Hello.", usage: { input_tokens: 1, output_tokens: 1 } },
  ],
};

function standIn(events: object[]): string {
  return [
    "#!/bin/sh",
    `[ "$1" = exec ] || [ "$1" = -p ] || exit 0`,
    "cat > /dev/null",
    `echo '{"status":"success","message":"Greeted"}' > "$CLAWFORM_PROTOCOL_DIR/agent_result.json"`,
    ...events.map((event) => `echo '${JSON.stringify(event)}'`),
  ].join("\n");
}

/** Applies the program twice, and covers the second run, which has a history as most runs have. */
async function coverApply(script: string, folder: string, provider: string, events: object[]): Promise<Coverage[]> {
  const [project, bin, coverage] = [join(folder, "project"), join(folder, "bin"), join(folder, "coverage")];
  for (const path of [join(project, ".clawform"), bin]) await Deno.mkdir(path, { recursive: true });
  await Deno.writeTextFile(join(project, "greet.md"), PROGRAM);
  const config = { clawform: { providers: { [provider]: { type: provider, default: true } } } };
  await Deno.writeTextFile(join(project, ".clawform/config.json"), JSON.stringify(config));
  await Deno.writeTextFile(join(bin, provider), standIn(events), { mode: 0o755 });
  const env = { HOME: folder, PATH: `${bin}:/usr/bin:/bin`, DENO_NO_UPDATE_CHECK: "1" };

  async function run(command: string, ...args: string[]): Promise<void> {
    const options = { args, cwd: project, env, clearEnv: true, signal: AbortSignal.timeout(LIMIT_MS) };
    const { success, stdout, stderr } = await new Deno.Command(command, { ...options, stdin: "null" }).output();
    if (!success) throw new Error([stderr, stdout].map((bytes) => new TextDecoder().decode(bytes)).join("").trim());
  }

  await run("git", "init");
  await run("git", "add", ".");
  await run("git", "-c", "user.name=Build", "-c", "user.email=build@example.com", "commit", "-m", "Start");
  for (const flags of [[], [`--coverage=${coverage}`]]) {
    await run(Deno.execPath(), "run", ...ISOLATION, ...PERMISSIONS, ...flags, script, "-f", "greet.md", "--yes");
  }
  const files = await Array.fromAsync(Deno.readDir(coverage), ({ name }) => join(coverage, name));
  return files.filter((path) => path.endsWith(".json")).map((path) => JSON.parse(Deno.readTextFileSync(path)));
}

/** A machine on which an apply cannot run still gets a bundle that works. It is only slower to start. */
export async function findCalled(code: string): Promise<Called> {
  // In the temporary folder, which a sandbox leaves open, an apply would have less to do than in a user's.
  const folder = await Deno.realPath(await Deno.makeTempDir({ dir: DIST }));
  try {
    const script = join(folder, "cf.js");
    await Deno.writeTextFile(script, code);
    const runs = Object.entries(EVENTS).map(([provider, events]) =>
      coverApply(script, join(folder, provider), provider, events).catch((error) => {
        console.error(
          `warning: the bundle will be slower with ${provider}, since a trial run failed: ${error.message}`,
        );
        return [];
      })
    );
    const own = (await Promise.all(runs)).flat().filter(({ url }) => url === pathToFileURL(script).href);
    const wholes = own.flatMap(({ functions }) => functions.map(({ ranges }) => ranges[0]!));
    return new Set(wholes.filter(({ count }) => count > 0).map(({ endOffset }) => endOffset));
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}

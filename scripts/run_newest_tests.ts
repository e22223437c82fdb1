// Runs the core scenarios on the newest Codex and Claude Code, and lists the keys of their settings that Clawform does
// not know. It fails if there are any. Arguments go to `deno test`, in place of the core scenarios.
import { join } from "node:path";
import { fetchOnce } from "./lib/cached.ts";
import { exec, script } from "./lib/project.ts";
import { listUnknownOfClaude, listUnknownOfCodex } from "./lib/settings_keys.ts";

async function findNewest(name: string): Promise<string> {
  const { success, stdout } = await new Deno.Command("npm", { args: ["view", name, "version"] }).output();
  if (!success) throw new Error(`npm could not say which version of ${name} is the newest`);
  return new TextDecoder().decode(stdout).trim();
}

/** The SDK's version ends in the same number as Claude Code's. */
async function fetchDeclarations(claude: string): Promise<string> {
  const sdk = `@anthropic-ai/claude-agent-sdk@~0.3.${claude.split(".").at(-1)}`;
  const folder = await fetchOnce(sdk, async (cwd) => {
    await exec("npm", [
      "install",
      "--silent",
      "--prefix",
      cwd,
      "--omit=optional",
      "--omit=peer",
      "--ignore-scripts",
      sdk,
    ]);
  });
  return await Deno.readTextFile(join(folder, "node_modules/@anthropic-ai/claude-agent-sdk/sdk.d.ts"));
}

await script(async () => {
  const [codex, claude] = await Promise.all([findNewest("@openai/codex"), findNewest("@anthropic-ai/claude-code")]);
  console.log(`Testing on Codex ${codex} and Claude Code ${claude}`);
  Deno.env.set("TEST_CODEX", codex);
  Deno.env.set("TEST_CLAUDE", claude);
  // These read the two variables as they load.
  const { install, pathOf } = await import("../tests/support/agents.ts");
  const { CORE_SCENARIOS, runTests, SUITE_TOOLS } = await import("./lib/test_run.ts");

  await install(["codex"]);
  const unknown = [
    ...(await listUnknownOfCodex(pathOf("codex"))).map((key) => `Codex: ${key}`),
    ...listUnknownOfClaude(await fetchDeclarations(claude)).map((key) => `Claude Code: ${key}`),
  ];
  console.log(
    unknown.length > 0 ? `Unknown settings:\n${unknown.join("\n")}` : "Every key of their settings is known.",
  );
  await runTests(SUITE_TOOLS, Deno.args.length > 0 ? Deno.args : CORE_SCENARIOS);
  if (unknown.length > 0) throw new Error(`these settings are unknown:\n${unknown.join("\n")}`);
});

// The real CLIs that the tests and the demo drive. They are pinned here, fetched into `.cache/`, and never
// looked for on the machine. The platform packages are used directly, so Node is not needed.
import { join } from "node:path";
import { cacheFolder, fetchOnce } from "../../scripts/lib/cached.ts";
import { exec } from "../../scripts/lib/project.ts";
import { OLDEST_VERSIONS } from "../../src/providers/oldest.ts";

const PRESENT_VERSIONS = { codex: "0.177.3", claude: "2.1.358" } as const;

/** Whether this run is on the oldest Codex and Claude Code that Clawform supports. `deno task test:oldest` sets it. */
export const onOldestAgents: boolean = Deno.env.get("TEST_AGENTS") === "oldest";

/** The versions of Codex and Claude Code in this run. `deno task test:newest` names others in the two variables. */
export const VERSIONS: { codex: string; claude: string } = onOldestAgents ? OLDEST_VERSIONS : {
  codex: Deno.env.get("TEST_CODEX") ?? PRESENT_VERSIONS.codex,
  claude: Deno.env.get("TEST_CLAUDE") ?? PRESENT_VERSIONS.claude,
};

const arch = Deno.build.arch === "aarch64" ? "arm64" : "x64";
const platform = `${Deno.build.os}-${arch}`;
const triple = `${Deno.build.arch}-${Deno.build.os === "darwin" ? "apple-darwin" : "unknown-linux-musl"}`;

const TOOLS = {
  codex: { package: `@openai/codex@${VERSIONS.codex}-${platform}`, entry: `vendor/${triple}/bin/codex` },
  claude: { package: `@anthropic-ai/claude-code-${platform}@${VERSIONS.claude}`, entry: "claude" },
  opencode: { package: `opencode-${platform}@1.19.5`, entry: "bin/opencode" },
  mcp: { package: "@modelcontextprotocol/server-everything@2026.8.31", entry: "dist/index.js" },
};

export type Tool = keyof typeof TOOLS;

const folderOf = (tool: Tool): string => cacheFolder(TOOLS[tool].package);

/** Where a tool's executable is once it has been installed. */
export const pathOf = (tool: Tool): string => join(folderOf(tool), "node_modules", "tool", TOOLS[tool].entry);

/** The command line that starts the MCP SDK's example server. */
export const mcpServer = (transport: "stdio" | "streamableHttp"): { command: string; args: string[] } => ({
  command: Deno.execPath(),
  args: [
    "run",
    "-A",
    "--node-modules-dir=manual",
    "--config",
    join(folderOf("mcp"), "deno.json"),
    pathOf("mcp"),
    transport,
  ],
});

/** Fetches the tools that are not there yet. */
export async function install(tools = Object.keys(TOOLS) as Tool[]): Promise<void> {
  for (const tool of tools) {
    await fetchOnce(TOOLS[tool].package, async (cwd) => {
      const dependencies = { tool: `npm:${TOOLS[tool].package}` };
      await Deno.writeTextFile(join(cwd, "package.json"), JSON.stringify({ private: true, dependencies }));
      await Deno.writeTextFile(join(cwd, "deno.json"), JSON.stringify({ nodeModulesDir: "auto", lock: false }));
      await exec(Deno.execPath(), ["install", "--quiet"], { cwd });
    });
  }
}

/**
 * The oldest agent CLIs that Clawform works with. `deno task test:oldest` runs the core scenarios on exactly these.
 *
 * - Codex 0.144.6 and earlier silently drop the reasoning effort for a model that they do not know.
 * - In Claude Code 2.1.283 and earlier, every sandboxed command fails for root with
 *   "apply-seccomp: write /proc/self/uid_map".
 */
export const OLDEST_VERSIONS = { codex: "0.145.0", claude: "2.1.284" } as const;

/** The first Claude Code that has `blockWritesOutsideWorkingDirectories`. Earlier ones ignore the setting. */
export const CLAUDE_WITH_WRITE_FENCE = "2.1.314";

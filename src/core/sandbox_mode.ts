export const SANDBOX_MODES = ["auto", "workspace", "full-access"] as const;

/** What the user asks for. */
export type SandboxMode = typeof SANDBOX_MODES[number];

/** What one turn gets. */
export type AccessMode = "read-only" | "workspace" | "full-access";

/** The access of an apply's first turn. */
export function firstAccess(mode: SandboxMode): AccessMode {
  return mode === "full-access" ? "full-access" : "workspace";
}

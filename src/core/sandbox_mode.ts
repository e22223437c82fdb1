export const SANDBOX_MODES = ["auto", "workspace", "full-access"] as const;

export type SandboxMode = typeof SANDBOX_MODES[number];

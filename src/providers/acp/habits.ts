// What agents do differently, where their messages do not show it. Each is known by the name that it greets with.

export type Habits = {
  /** Whether its tokens are those of the whole turn. OpenCode's are of the last model call alone. */
  countsWholeTurn?: boolean;
  /** Whether its own remarks and errors come as the model's words, after "Info: ", "Warning: " or "Error: ". */
  remarksInMessages?: boolean;
  /** Whether a command that printed something is reported alike, whatever its exit code. */
  hidesExitCodes?: boolean;
};

const HABITS = new Map<unknown, Habits>([
  ["gemini-cli", { countsWholeTurn: true, hidesExitCodes: true }],
  ["Copilot", { countsWholeTurn: true, remarksInMessages: true }],
  ["@agentclientprotocol/claude-agent-acp", { countsWholeTurn: true }],
  ["@agentclientprotocol/codex-acp", { countsWholeTurn: true }],
]);

export const habitsOf = (agentName: unknown): Habits => HABITS.get(agentName) ?? {};

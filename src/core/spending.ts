// Limits on what may be spent, and who spent what in a session.
import type { Step } from "./steps/step.ts";
import { isTurnStep } from "./steps/queries.ts";
import { totalUsage, type TurnUsage, type UsageTotals } from "./usage.ts";

/** The cost is in dollars. A limit that is missing does not bind. */
export type SpendingLimit = { readonly maxTokens?: number; readonly maxCost?: number };

export type Role = "agent" | "reviewer";

/** The usage of a turn, with who took it. */
export type Spender = TurnUsage & { provider: string; role: Role; rung?: number; effort?: string };

/** One agent's part in a session, or on a ladder in one rung. */
export type AgentTotals = UsageTotals & {
  provider: string;
  model: string | null;
  role: Role;
  turns: number;
  rung?: number;
  /** Only on a ladder, whose rungs may differ in nothing else. */
  effort?: string;
};

/** What a session has spent. The `agents` are in the order in which they came in. */
export type SessionSpending = UsageTotals & { agents: AgentTotals[] };

export const isLimited = ({ maxTokens, maxCost }: SpendingLimit): boolean =>
  maxTokens !== undefined || maxCost !== undefined;

export function spendersOf(steps: readonly Step[]): Spender[] {
  return steps.filter(isTurnStep).map((step) => {
    const { usage, isPartial, isEstimated, model } = step.turn;
    const role = step.type === "review" ? "reviewer" : "agent";
    const rung = step.type === "plan" ? undefined : step.rung;
    const effort = step.type === "author" ? step.effort : undefined;
    return { usage, isPartial, isEstimated, model, role, provider: step.provider, rung, effort };
  });
}

function totalOfAgent(turns: Spender[]): AgentTotals {
  const { provider, role, rung } = turns[0]!;
  const effort = turns.findLast((turn) => turn.effort)?.effort;
  const model = turns.findLast((turn) => turn.model)?.model ?? null;
  return {
    provider,
    model,
    role,
    turns: turns.length,
    ...rung && { rung },
    ...rung && effort && { effort },
    ...totalUsage(turns),
  };
}

export function totalSpending(spenders: readonly Spender[]): SessionSpending {
  const byAgent = Map.groupBy(spenders, ({ provider, role, rung }) => `${rung} ${role} ${provider}`);
  return { ...totalUsage(spenders), agents: [...byAgent.values()].map(totalOfAgent) };
}

// How far up their ladder the sessions of a program had to go, and what each rung has cost.
import type { SessionFields } from "../record.ts";
import { addTotals, totalUsage, type UsageTotals } from "../usage.ts";

/** It was `enough` for those that succeeded on it. Each agent that has ended a rung has its own. */
export type RungTotals = UsageTotals & {
  rung: number;
  provider: string;
  model: string | null;
  effort?: string;
  tried: number;
  enough: number;
};

type RungAgent = Pick<RungTotals, "rung" | "provider" | "model" | "effort">;

/** An agent that is stopped early has not yet said which model it is. */
function isSameAgent(one: RungAgent, other: RungAgent): boolean {
  const mayHaveSameModel = one.model === other.model || one.model === null || other.model === null;
  return one.rung === other.rung && one.provider === other.provider && one.effort === other.effort && mayHaveSameModel;
}

/** Adds a session to the `totals`, which stay in the order of their rungs. */
export function addToRungs(totals: readonly RungTotals[], session: SessionFields): RungTotals[] {
  const all = new Set(totals);
  for (const [rung, agents] of Map.groupBy(session.agents, ({ rung }) => rung)) {
    if (rung === undefined) continue;
    const { provider, model, effort } = agents.findLast(({ role }) => role === "agent") ?? agents[0]!;
    const untried = { rung, provider, model, ...effort && { effort }, tried: 0, enough: 0, ...totalUsage([]) };
    const earlier = totals.find((one) => isSameAgent(one, untried)) ?? untried;
    const isLast = session.rung === rung;
    // What it has spent counts, but a rung that the user has stopped has not failed.
    const wasStopped = isLast && session.result === "cancelled";
    all.delete(earlier);
    all.add({
      ...earlier,
      ...agents.reduce<UsageTotals>(addTotals, earlier),
      model: earlier.model ?? model,
      tried: earlier.tried + Number(!wasStopped),
      enough: earlier.enough + Number(isLast && session.status === "success"),
    });
  }
  return [...all].sort((one, other) => one.rung - other.rung);
}

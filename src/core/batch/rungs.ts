// How far up their ladder the sessions of a program had to go, and what each rung has cost.
import type { SessionFields } from "../record.ts";
import { addTotals, totalUsage, type UsageTotals } from "../usage.ts";

/** It was `enough` for those that succeeded on it. The agent is the one that first worked on it. */
export type RungTotals = UsageTotals & {
  rung: number;
  provider: string;
  model: string | null;
  tried: number;
  enough: number;
};

/** Adds a session to the `totals`, which stay in the order of their rungs. */
export function addToRungs(totals: readonly RungTotals[], session: SessionFields): RungTotals[] {
  const byRung = new Map(totals.map((one) => [one.rung, one]));
  for (const [rung, agents] of Map.groupBy(session.agents, ({ rung }) => rung)) {
    if (rung === undefined) continue;
    const { provider, model } = agents[0]!;
    const earlier = byRung.get(rung) ?? { rung, provider, model, tried: 0, enough: 0, ...totalUsage([]) };
    const wasEnough = session.status === "success" && session.rung === rung;
    const spent = agents.reduce<UsageTotals>(addTotals, earlier);
    byRung.set(rung, { ...earlier, ...spent, tried: earlier.tried + 1, enough: earlier.enough + Number(wasEnough) });
  }
  return [...byRung.values()].sort((one, other) => one.rung - other.rung);
}

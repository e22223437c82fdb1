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

/** Adds a session to the `totals`, which stay in the order of their rungs. */
export function addToRungs(totals: readonly RungTotals[], session: SessionFields): RungTotals[] {
  const keyOf = ({ rung, provider, model, effort }: RungTotals): string =>
    JSON.stringify([rung, provider, model, effort]);
  const byRung = new Map(totals.map((one) => [keyOf(one), one]));
  for (const [rung, agents] of Map.groupBy(session.agents, ({ rung }) => rung)) {
    if (rung === undefined) continue;
    const { provider, model, effort } = agents.findLast(({ role }) => role === "agent") ?? agents[0]!;
    const untried = { rung, provider, model, ...effort && { effort }, tried: 0, enough: 0, ...totalUsage([]) };
    const earlier = byRung.get(keyOf(untried)) ?? untried;
    const wasEnough = session.status === "success" && session.rung === rung;
    const spent = agents.reduce<UsageTotals>(addTotals, earlier);
    byRung.set(keyOf(untried), {
      ...earlier,
      ...spent,
      tried: earlier.tried + 1,
      enough: earlier.enough + Number(wasEnough),
    });
  }
  return [...byRung.values()].sort((one, other) => one.rung - other.rung);
}

// Putting a job's policy together from its parts.
import type { ApprovedJob } from "../context.ts";
import { applyPolicy } from "./apply_policy.ts";
import { withAgentOfRung, withClimbing } from "./ladder_policy.ts";
import { withLanding } from "./landing_policy.ts";
import { withFallback, withinBudget } from "./limits_policy.ts";
import { withMetric } from "./metric_policy.ts";
import { planPolicy } from "./plan_policy.ts";
import type { Policy, Rules } from "./policy.ts";
import { withRounds } from "./rounds_policy.ts";

export function policyFor(kind: ApprovedJob["kind"], { metric, ladder, limits }: Rules): Policy {
  if (kind === "plan") return withinBudget(withFallback(planPolicy));
  const conversation = withinBudget(withFallback(applyPolicy));
  if (ladder) return withAgentOfRung(withLanding(withClimbing(conversation), conversation));
  if (metric) return withLanding(withMetric(conversation, metric));
  return withLanding(limits.rounds === undefined ? conversation : withRounds(conversation), conversation);
}

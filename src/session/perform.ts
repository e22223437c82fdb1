// Carrying out the action that a policy has picked. Each gives one step, and decides nothing about the next.
// What few programs need is loaded on first use.
import type { Step } from "../core/steps/step.ts";
import type { SessionContext } from "./context.ts";
import type { StepAction } from "./policies/policy.ts";
import { performAuthor, performPlan } from "./steps/author.ts";
import { performCheck } from "./steps/check.ts";
import { performReview } from "./steps/review.ts";
import { performWait } from "./steps/wait.ts";

export async function perform(context: SessionContext, action: StepAction): Promise<Step> {
  switch (action.type) {
    case "author":
      return await performAuthor(context, action);
    case "plan":
      return await performPlan(context, action);
    case "review":
      return await performReview(context, action);
    case "wait":
      return await performWait(context, action);
    case "check":
      return await performCheck(context, action);
    case "protect_start":
      return await (await import("./steps/protect.ts")).performProtectStart(context);
    case "protect":
      return await (await import("./steps/protect.ts")).performProtect(context);
    case "measure":
      return await (await import("./steps/measure.ts")).performMeasure(context);
    case "catch_up":
      return await (await import("./steps/land.ts")).performCatchUp(context, action);
    case "land":
      return await (await import("./steps/land.ts")).performLand(context);
    case "climb":
      return await (await import("./steps/climb.ts")).performClimb(context, action);
    case "round_start":
      await context.rounds!.start(context, action);
      return action;
    case "round_end":
      await context.rounds!.end(context, action);
      return action;
  }
}

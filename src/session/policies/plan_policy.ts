// Making a plan: one read-only turn, whose last message is the plan. It needs no verdict.
import { resultOfInterruption, resultOfProviderError } from "../../core/result.ts";
import type { Step } from "../../core/steps/step.ts";
import { type Action, finishWith, type Rules } from "./policy.ts";

export function planPolicy({ agent }: Rules, steps: readonly Step[]): Action {
  const turn = steps.find((step) => step.type === "plan")?.turn;
  if (!turn) return { type: "plan", agent };
  if (turn.end.type !== "completed") return finishWith(resultOfInterruption(turn.end));
  if (turn.end.doubt) return finishWith(resultOfProviderError(agent.config.name, turn.end.doubt));
  if (turn.lastMessage) return finishWith({ type: "success" });
  const message = "the plan is empty: the agent ended without a message";
  return finishWith({ type: "no_verdict", message, fix: "Run it again." });
}

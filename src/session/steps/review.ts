// A turn of the agent that judges the author's work.
import { parseReview } from "../../agent/review_answer.ts";
import { redactMessage } from "../../core/redact.ts";
import type { ReviewStep } from "../../core/steps/step.ts";
import type { SessionContext } from "../context.ts";
import { reviewerMessage } from "../messages.ts";
import { rungOf } from "../policies/ladder_policy.ts";
import type { ReviewAction } from "../policies/policy.ts";
import { announceTurn, takeTurn } from "../take_turn.ts";
import { lendAnswer } from "./answer.ts";

export async function performReview(context: SessionContext, action: ReviewAction): Promise<ReviewStep> {
  const { job, recorder } = context;
  const { agent, cause } = action;
  const foreign = await context.custody.beforeGate?.(context) ?? [];
  using _answer = lendAnswer(context);
  const message = await reviewerMessage(context, action, foreign);
  if (cause.type === "start") announceTurn(context, "reviewer", agent, "read-only");
  else recorder.inform(`asking once more for the review: ${cause.message}`);

  const turn = await takeTurn(context, { agent, role: "reviewer" }, "read-only", message);
  const answer = redactMessage(parseReview(turn.lastMessage ?? ""), job.redactor);
  if (turn.end.type === "completed" && answer.type === "valid") {
    recorder.emit({ type: "review", approved: answer.approved, message: answer.message });
  }
  return {
    type: "review",
    provider: agent.config.name,
    rung: rungOf(job, recorder.steps),
    cause: cause.type,
    turn,
    answer,
  };
}

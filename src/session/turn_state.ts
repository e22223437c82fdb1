// Showing and noting how far a turn has got.
import type { TurnState } from "../agent/turn.ts";
import type { Metering } from "../agent/usage_meter.ts";
import { type Role, spendersOf } from "../core/spending.ts";
import { isTurnStep } from "../core/steps/queries.ts";
import { addUsage, NO_USAGE, totalUsage, type Usage } from "../core/usage.ts";
import type { Agent } from "../providers/provider.ts";
import type { SessionContext } from "./context.ts";
import { rungOf } from "./policies/ladder_policy.ts";

/** A turn that is about to be taken. */
export type TurnContext = { agent: Agent; role: Role };

/** What a conversation has cost before this turn, in this session and in those that it continues. */
function spentIn({ chain, recorder }: SessionContext, conversation: string): Usage {
  const turns = recorder.steps.filter(isTurnStep).map(({ turn }) => turn).filter((turn) =>
    turn.conversationId === conversation
  );
  const before = chain?.conversation?.id === conversation ? chain.conversation.usage : NO_USAGE;
  return turns.flatMap(({ usage }) => usage ?? []).reduce(addUsage, before);
}

export function meteringFor(context: SessionContext, agent: Agent, conversation: string | undefined): Metering {
  const earlier = conversation === undefined ? undefined : { conversation, usage: spentIn(context, conversation) };
  return { prices: context.job.prices, model: agent.model, earlier };
}

export function publishState(context: SessionContext, { agent, role }: TurnContext, state: TurnState): void {
  const { recorder, workspace } = context;
  const { conversationId: id, spent: { usage } } = state;
  const provider = agent.config.name;
  const conversation = role === "agent" && id !== undefined
    ? { provider, id, usage: addUsage(spentIn(context, id), usage ?? NO_USAGE), folder: workspace.path }
    : undefined;
  const spent = usage && { ...state.spent, provider, role, rung: rungOf(context.job, recorder.steps) };
  recorder.note({ type: "progress", conversation, spent });
  if (spent) recorder.emit({ type: "usage", ...totalUsage([...spendersOf(recorder.steps), spent]) });
}

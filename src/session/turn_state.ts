// Showing and storing how far a turn has got, so that a session which is killed loses neither its conversation nor
// the count of what it spent.
import type { Metering } from "../agent/usage_meter.ts";
import type { TurnState } from "../agent/turn.ts";
import { type Role, spendersOf, totalSpending } from "../core/spending.ts";
import { isTurnStep, type Step } from "../core/step.ts";
import { addUsage, NO_USAGE, type Usage } from "../core/usage.ts";
import type { Agent } from "../providers/provider.ts";
import type { Conversation } from "../store/conversation.ts";
import type { SessionContext } from "./context.ts";

/** A turn that is about to be taken. `steps` are those before it. */
export type TurnContext = { agent: Agent; role: Role; steps: readonly Step[] };

/** What a conversation has cost before this turn, in this session and in those that it continues. */
function spentIn({ inherited }: SessionContext, steps: readonly Step[], conversation: string): Usage {
  const turns = steps.filter(isTurnStep).map(({ turn }) => turn).filter((turn) => turn.conversationId === conversation);
  const before = inherited?.id === conversation ? inherited.usage : NO_USAGE;
  return turns.flatMap(({ usage }) => usage ?? []).reduce(addUsage, before);
}

export function meteringFor(
  context: SessionContext,
  { agent, steps }: TurnContext,
  conversation: string | undefined,
): Metering {
  const earlier = conversation === undefined
    ? undefined
    : { conversation, usage: spentIn(context, steps, conversation) };
  return { prices: context.job.prices, model: agent.model, earlier };
}

export function publishState(
  context: SessionContext,
  turnContext: TurnContext,
  { conversationId, spent }: TurnState,
): void {
  const { kind, active, recorder, workspace } = context;
  const { agent, role, steps } = turnContext;
  const provider = agent.config.name;
  if (kind === "apply" && role === "agent" && conversationId !== undefined) {
    const usage = addUsage(spentIn(context, steps, conversationId), spent.usage ?? NO_USAGE);
    const conversation: Conversation = { provider, id: conversationId, usage, folder: workspace.path };
    recorder.tryToStore(() => active.files.write("conversation", conversation));
  }
  if (!spent.usage) return;
  const spending = totalSpending([...spendersOf(steps), { ...spent, provider, role }]);
  recorder.tryToStore(() => active.folder.writeSpending(spending));
  const { agents: _agents, ...totals } = spending;
  recorder.emit({ type: "usage", ...totals });
}

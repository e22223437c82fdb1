// Waiting for a provider's usage limit or outage to end.
import type { WaitStep } from "../../core/steps/step.ts";
import { sleepUntil } from "../../system/process/abort.ts";
import type { SessionContext } from "../context.ts";
import type { WaitAction } from "../policies/policy.ts";

export async function performWait(context: SessionContext, { agent, until, error }: WaitAction): Promise<WaitStep> {
  const { recorder, custody, usageLimits, signal } = context;
  const provider = agent.config.name;
  usageLimits.noteWait(provider, until, Date.now());
  const { cause, resetsAt = null } = error;
  recorder.emit({ type: "wait", provider, cause, until: Math.round(until / 1000), resets_at: resetsAt });
  custody.releaseLandingLock?.();
  await sleepUntil(until, signal);
  return { type: "wait", provider };
}

// One turn with Codex: its events, joined with what only its rollouts tell.
import type { ProviderEvent } from "../events.ts";
import type { Channel, Dialogue, TurnRequest } from "../provider.ts";
import { RolloutWatch } from "./rollout_watch.ts";
import { translateCodex } from "./translate.ts";
import { cancel, every } from "../../system/process/timers.ts";

/** A limit must stop Codex before its next request. Without one, only the status line waits for the figures. */
const LIMITED_POLL_MS = 20;
const POLL_MS = 500;

export function openCodex({ agent, prompt, resume, isLimited }: TurnRequest, channel: Channel): Dialogue {
  const rollouts = new RolloutWatch(agent, resume?.conversation);
  let hasResponses = false;

  function pass(event: ProviderEvent): void {
    hasResponses ||= event.type === "response";
    // Codex's sum takes in earlier turns and leaves out subagents. It serves only where there is no rollout.
    if (event.type === "usage" && hasResponses) return;
    channel.emit(event);
  }

  function readRollouts(): void {
    rollouts.read().forEach(pass);
  }

  const timer = every(isLimited ? LIMITED_POLL_MS : POLL_MS, readRollouts);
  channel.send(prompt);
  channel.close();
  return {
    receive(message) {
      rollouts.notice(message);
      const events = translateCodex(message);
      if (events.some(({ type }) => type === "usage")) readRollouts();
      events.forEach(pass);
    },
    end() {
      cancel(timer);
      readRollouts();
      return Promise.resolve();
    },
  };
}

// Chooses between the two views of a run's events: for people, or as JSON.
import type { Emit } from "../../core/events.ts";
import { HumanView, type HumanViewOptions } from "./human.ts";
import { printJsonEvent } from "./json.ts";

export type { Progress } from "./human.ts";

export type RunViewOptions = HumanViewOptions & { json?: boolean };

export type RunView = { emit: Emit } & Disposable;

export async function openRunView(options: RunViewOptions): Promise<RunView> {
  if (options.json) {
    return { emit: (event) => printJsonEvent(event, options), [Symbol.dispose]() {} };
  }
  const view = await HumanView.open(options);
  return { emit: (event) => view.show(event), [Symbol.dispose]: () => view.close() };
}

// A limit on cost can hold only where the cost is known: from the provider itself, or from the config's prices.
import { CONFIG_FILE } from "../config/config.ts";
import { findProviderExecutable } from "../config/select_provider.ts";
import type { Diagnostics } from "../input/diagnostics.ts";
import type { Agent } from "../providers/provider.ts";
import { providerOf } from "../providers/registry.ts";
import { agentsOf, type Job, workersOf } from "./job.ts";
import type { JobOptions } from "./options.ts";

/** The lines that the config lacks. Clawform ships no prices, since they would go stale. */
export function howToPrice(model: string): string {
  return `Add its price in dollars for a million tokens, under "clawform" in ${CONFIG_FILE}:\n` +
    `"prices": { ${JSON.stringify(model)}: { "input": DOLLARS, "cached": DOLLARS, "output": DOLLARS } }\n` +
    "Or limit the tokens instead, which needs no price.";
}

export async function checkPrices(
  projectRoot: string,
  jobs: Job[],
  options: JobOptions,
  diagnostics: Diagnostics,
): Promise<void> {
  if (options.purpose === "status" || options.purpose === "check") return;
  const defaultModels = new Map<string, string | undefined>();

  /** Validating needs no agent, and starts nothing that a config, which may have come with a clone, has chosen. */
  function mayAsk({ config }: Agent): boolean {
    if (options.purpose !== "validate") return true;
    return !config.command && !config.env && findProviderExecutable(config, projectRoot) !== undefined;
  }

  async function findModel(agent: Agent): Promise<string | undefined> {
    if (agent.model || !mayAsk(agent)) return agent.model;
    const { name } = agent.config;
    if (!defaultModels.has(name)) {
      defaultModels.set(name, await providerOf(agent).findDefaultModel?.(agent, projectRoot));
    }
    return defaultModels.get(name);
  }

  const isCommandLimited = options.spending?.maxCost !== undefined;
  for (const job of options.onlyLast ? jobs.slice(-1) : jobs) {
    if (!isCommandLimited && job.limits.spending.maxCost === undefined) continue;
    const limit = isCommandLimited ? "--max-cost" : `"max_cost"`;
    const place = isCommandLimited ? undefined : job.program.placeOf("max_cost");
    for (const agent of options.planning ? workersOf(job) : agentsOf(job)) {
      if (providerOf(agent).capsCost) continue;
      const { name } = agent.config;
      const model = await findModel(agent);
      // Any of the prices may be that of a model which could not be asked for.
      if (model === undefined && !mayAsk(agent) && job.prices.size > 0) continue;
      if (model === undefined) {
        const fix = `Name it as the provider's "default_model". ${howToPrice("MODEL")}`;
        diagnostics.add(place, `${limit} needs a price, and the model of "${name}" is not known`, fix);
      } else if (!job.prices.has(model)) {
        diagnostics.add(place, `${limit} needs the price of ${model}, the model of "${name}"`, howToPrice(model));
      }
    }
  }
}

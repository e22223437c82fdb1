// What has to be in place while a sandboxed turn or check runs.
import { fillCache } from "../cache/cache.ts";
import type { Store } from "../store/layout.ts";
import { messageOf } from "../system/errors.ts";
import { holdPlaceholders, type Wanted } from "./placeholders.ts";
import type { SandboxPolicy } from "./policy.ts";
import { pin, revertSwap } from "./swaps.ts";

/** Sets the sandbox up until the result is disposed of. `own` is what a provider's sandbox needs besides. */
export async function enterSandbox(
  store: Store,
  policy: SandboxPolicy,
  own: Partial<Omit<Wanted, "whenAlone" | "isFollowed">>,
  warn: (message: string) => void,
): Promise<AsyncDisposable> {
  const held = await holdPlaceholders(store, {
    ...own,
    placeholders: [...policy.placeholders, ...own.placeholders ?? []],
    // A running command could swap a folder of the cache for a link between our look at it and our write.
    whenAlone() {
      try {
        if (policy.cache) fillCache(policy.cache);
      } catch (error) {
        warn(`the sandbox's cache could not be set up: ${messageOf(error)}`);
      }
    },
  });
  const pinned = policy.swappable.map(pin);
  return {
    async [Symbol.asyncDispose]() {
      const inspections = pinned.map(revertSwap);
      for (const inspection of inspections) {
        if (inspection.type === "swapped") warn(inspection.warning);
      }
      await held[Symbol.asyncDispose]();
    },
  };
}

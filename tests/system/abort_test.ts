import assert from "node:assert/strict";
import { onHost, THIS_PROCESS } from "../../src/system/host.ts";
import { forceSignalOf, sleepUntil, stopAfter, stopOnSignals } from "../../src/system/process/abort.ts";

Deno.test("a second Ctrl+C cuts a clean-up short, also where the time limit began it", async () => {
  let press;
  const listen = (receive) => {
    press = () => receive("SIGINT");
    return { [Symbol.dispose]() {} };
  };
  using stopper = onHost({ ...THIS_PROCESS, listen }, stopOnSignals);
  using limit = stopAfter(stopper.signal, 1);
  await sleepUntil(Infinity, limit.signal);
  press();
  assert.equal(forceSignalOf(limit.signal).aborted, false);
  press();
  assert.equal(forceSignalOf(limit.signal).aborted, true);
});

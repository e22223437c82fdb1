import assert from "node:assert/strict";
import { after, cancel, every, sleep } from "../../src/system/process/timers.ts";

const TIMERS = import.meta.resolve("../../src/system/process/timers.ts");

/** What a process of its own prints. It is killed if it does not end by itself. */
async function printedBy(code) {
  const script = `import { after, cancel, every } from ${JSON.stringify(TIMERS)};\n${code}`;
  const args = ["eval", "--no-config", "--v8-flags=--expose-gc", script];
  const { success, stdout } = await new Deno.Command(Deno.execPath(), { args, signal: AbortSignal.timeout(60_000) })
    .output();
  assert.ok(success);
  return new TextDecoder().decode(stdout);
}

Deno.test("timers ring in the order of their times, and a cancelled one never does", async () => {
  const rung = [];
  after(40, () => rung.push("last"));
  after(-5, () => rung.push("past"));
  after(20.5, () => rung.push("fraction"));
  cancel(after(1, () => rung.push("cancelled")));
  await sleep(60);
  assert.deepEqual(rung, ["past", "fraction", "last"]);
});

Deno.test("the longest time limit does not overflow into none", async () => {
  const rung = [];
  using _timer = after(24 * 24 * 3600_000, () => rung.push("limit"));
  await sleep(20);
  assert.deepEqual(rung, []);
});

Deno.test("a repeating timer can be cancelled as it rings", async () => {
  const third = Promise.withResolvers();
  let count = 0;
  const timer = every(1, () => {
    if (++count < 3) return;
    cancel(timer);
    third.resolve();
  });
  await third.promise;
  await sleep(20);
  assert.equal(count, 3);
});

Deno.test("a timer that nothing refers to keeps the process until it rings, and a cancelled one does not", async () => {
  const code = `
    cancel(after(1e9, () => {}));
    cancel(every(1e9, () => {}));
    after(100, () => console.log("rang"));
    after(1, () => gc());`;
  assert.equal(await printedBy(code), "rang\n");
});

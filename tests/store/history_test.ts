import assert from "node:assert/strict";
import * as fc from "fast-check";
import { appendRecords, removeRecords } from "../../src/store/history/write.ts";
import { newestFirst } from "../../src/store/history/read.ts";
import { readLatest } from "../../src/store/history/latest.ts";
import { Store } from "../../src/store/layout.ts";
import { concat } from "../../src/system/files.ts";
import { holds, scratchFolder } from "../support/unit.ts";

function scratchStore() {
  const folder = scratchFolder();
  const store = new Store(folder.path);
  store.prepare();
  return Object.assign(store, { [Symbol.dispose]: folder[Symbol.dispose] });
}

const record = (program_id, session_id, more = {}) => ({
  ts_unix: 1,
  program_id,
  program_path: null,
  session_id,
  status: "success",
  ...more,
});
const line = (value) => new TextEncoder().encode(`${JSON.stringify(value)}\n`);

Deno.test("torn and foreign lines cost only themselves, read from either end", async () => {
  using store = scratchStore();
  const text = fc.oneof(fc.string({ unit: "binary" }), fc.constant("é".repeat(40_000)));
  const good = fc.record({
    program_id: fc.constantFrom("a", "__proto__", "é"),
    status: fc.constantFrom("success", "failure"),
    summary_short: text,
  });
  const bad = fc.oneof(
    fc.uint8Array(),
    fc.jsonValue().map(line),
    fc.integer({ min: 2, max: 40 }).map((cut) => line(record("a", "torn", { model: "日本語" })).slice(0, -cut)),
    fc.constantFrom({ ts_unix: 1.5 }, { status: "partial" }, { program_id: 1 }).map((wrong) =>
      line(record("a", "foreign", wrong))
    ),
  );
  await holds(
    fc.property(fc.array(fc.oneof(good, bad)), (steps) => {
      Deno.writeTextFileSync(store.index, "");
      const written = [];
      for (const [n, step] of steps.entries()) {
        if (step instanceof Uint8Array) Deno.writeFileSync(store.index, step, { append: true });
        else appendRecords(store, [written[written.push(record(step.program_id, `s${n}`, step)) - 1]]);
      }
      assert.deepEqual(
        [...newestFirst(store)].map(({ session_id }) => session_id),
        written.map(({ session_id }) => session_id).reverse(),
      );
      for (const id of ["a", "__proto__", "é"]) {
        const [{ last, success }, mine] = [
          readLatest(store, { id }),
          written.filter(({ program_id }) => program_id === id),
        ];
        assert.deepEqual([last?.session_id, success?.session_id], [
          mine.at(-1)?.session_id,
          mine.findLast(({ status }) => status === "success")?.session_id,
        ]);
      }
    }),
    100,
  );
});

Deno.test("the derived offsets can be deleted or damaged, and notice a change that they did not see", async () => {
  using store = scratchStore();
  const derived = `${store.history}/latest.json`;
  const last = (id) => readLatest(store, { id }).last?.session_id;
  Deno.writeFileSync(
    store.index,
    concat([line(record("old", "one")), ...Array(2000).fill(line(record("filler", "x")))]),
  );
  assert.equal(last("old"), "one");

  appendRecords(store, [record("new", "two", { kind: "apply", subject: null })]);
  const { ino } = Deno.statSync(derived);
  assert.equal(last("new"), "two");
  assert.equal(Deno.statSync(derived).ino, ino, "our own append needs no rebuild");

  Deno.writeFileSync(store.index, line(record("old", "by-0.0.11")), { append: true });
  assert.equal(last("old"), "by-0.0.11");
  // With its size and modification time kept, only the change time tells, and Deno gives that in whole seconds.
  await new Promise((later) => setTimeout(later, 1100));
  const { mtime } = Deno.statSync(store.index);
  Deno.writeTextFileSync(store.index, Deno.readTextFileSync(store.index).replace(`"new"`, `"wen"`));
  Deno.utimeSync(store.index, mtime, mtime);
  assert.deepEqual([last("wen"), last("new")], ["two", undefined]);

  const saved = Deno.readTextFileSync(derived);
  const ofEarlierRelease = JSON.stringify({ stamp: JSON.parse(saved).stamp, offsets: { "last:wen": 0 } });
  for (const damage of ["{", saved.replace(/("wen","","last"),\d+/, "$1,3"), ofEarlierRelease]) {
    assert.notEqual(damage, saved);
    Deno.writeTextFileSync(derived, damage);
    assert.equal(last("wen"), "two");
  }
  Deno.removeSync(derived);
  assert.equal(last("wen"), "two");
});

Deno.test("removing records keeps the other lines as they are", () => {
  using store = scratchStore();
  const kept = `not a record\n${JSON.stringify(record("b", "2", { from_the_future: true }))}\n`;
  Deno.writeTextFileSync(store.index, `${JSON.stringify(record("a", "1"))}\n${kept}`);
  assert.equal(removeRecords(store, ({ program_id }) => program_id === "a"), 1);
  assert.equal(Deno.readTextFileSync(store.index), kept);
});

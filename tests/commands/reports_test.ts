// Reading and comparing test reports. The fixtures are what each runner wrote for one small suite in three states:
// `before`, in which one test fails and one file or hook cannot run; `mended`, in which that runs; and `harmed`, in
// which one of two tests with the same name or parameters fails too. They are of pytest 7.2, Node 20 and 26, Vitest 4,
// Jest 30 with jest-junit 17, Mocha 12's xunit, gotestsum 1.8 and cargo-nextest 0.9.
import assert from "node:assert/strict";
import { join } from "node:path";
import * as fc from "fast-check";
import { readReports } from "../../src/commands/reports/read.ts";
import { diffTests, findTestProblems, listFailing, withChangedTests } from "../../src/core/checks/tests.ts";
import { Redactor } from "../../src/core/redactor.ts";
import { neverAborted } from "../../src/system/process/abort.ts";
import { holds, savedWays, scratchFolder } from "../support/unit.ts";

const FIXTURES = join(import.meta.dirname, "../fixtures/reports");

function read(workspace, ...paths) {
  return readReports(paths, { workspace, folders: ["/project"], redactor: new Redactor([]), signal: neverAborted() });
}

async function readText(content) {
  using folder = scratchFolder();
  const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
  Deno.writeFileSync(join(folder.path, "r.xml"), bytes);
  return await read(folder.path, "r.xml");
}

/** The test that fails all along, and the one that is harmed. */
const NAMES = {
  "pytest": ["test_a.TestOuter › test_old", "test_a › test_same[<c>]"],
  "node-20": ["outer › old", "outer › inner › same"],
  "node-26": ["a.test.mjs › outer › old", "a.test.mjs › outer › inner › same"],
  "vitest": ["a.test.mjs › outer > old", "a.test.mjs › outer > inner > same"],
  "jest": ["outer old", "outer inner same"],
  "mocha": ["a.js › outer › old", "a.js › outer inner › same"],
  "gotestsum": ["example/m/a › TestOld", "example/m/a › TestOuter/same#01", "example/m/a › TestOuter"],
  "nextest": ["demo › outer::old", "demo › outer::same"],
};

for (const [runner, [old, ...harmedNames]] of Object.entries(NAMES)) {
  Deno.test(`${runner}: mending what could not run is no loss, and a harmed test is found with its message`, async () => {
    const states = ["before", "mended", "harmed"].map((state) => read(FIXTURES, `${runner}.${state}.xml`));
    const [before, mended, harmed] = await Promise.all(states);
    assert.deepEqual(listFailing(mended.tests), [old]);
    assert.deepEqual(findTestProblems(before.tests, mended.tests), []);
    const problems = harmedNames.map((name) => ({ name, kind: "failed" }));
    assert.deepEqual(findTestProblems(before.tests, harmed.tests), problems);
    assert.match(harmed.messages.get(harmedNames[0]), /got <3>/);
    assert.ok(!JSON.stringify([...harmed.messages]).includes("\\u001b"));
    if (runner === "nextest") return;

    // To delete what could not run is a loss, and so is to break it again.
    const withoutIt = mended.tests.filter(([name]) => before.tests.some(([earlier]) => earlier === name));
    assert.deepEqual(findTestProblems(before.tests, withoutIt).map(({ kind }) => kind), ["gone"]);
    assert.ok(findTestProblems(mended.tests, before.tests).some(({ kind }) => kind === "failed"));
  });
}

Deno.test("several reports are added up", async () => {
  const { tests } = await read(FIXTURES, "nextest.before.xml", "nextest.harmed.xml");
  assert.deepEqual(tests.find(([name]) => name.endsWith("same")), ["demo › outer::same", 1, 1, 0]);
});

Deno.test("each way of marking a test is understood", async () => {
  const { tests } = await readText(`<testsuites><testsuite name="s">
    <testcase name="flaky"><flakyFailure/><system-out>&lt;failure/></system-out></testcase>
    <testcase name="error"><error/></testcase>
    <testcase name="both"><skipped/><failure/></testcase>
    <testcase name="todo"><skipped type="todo"/><failure/></testcase>
    <testcase name="off" status="notrun"/>
    <testsuite name="unloadable"><error message="no such module"/></testsuite>
  </testsuite></testsuites>`);
  assert.deepEqual(tests, [
    ["s › flaky", 1, 0, 0],
    ["s › error", 0, 1, 0],
    ["s › both", 0, 1, 0],
    ["s › todo", 0, 0, 1],
    ["s › off", 0, 0, 1],
    ["s › unloadable", 0, 1, 0],
  ]);
});

Deno.test("a report reads the same however it was saved", async () => {
  const text = `<?xml version="1.0"?>\n<testsuite>\n<testcase name="é &#8364; &amp;&#x1B;[0m&#0;"/>\n</testsuite>\n`;
  for (const [way, bytes] of savedWays(text)) {
    assert.deepEqual((await readText(bytes)).tests, [["é € &", 1, 0, 0]], way);
  }
});

Deno.test("no entity is expanded, and a broken report is named with its line", async () => {
  const using = (entity) =>
    `<!DOCTYPE testsuite [<!ENTITY x ${entity}>]>\n<testsuite><testcase name="&x;"/></testsuite>`;
  for (
    const [text, fault] of [
      [using(`"expanded"`), /r.xml:2: Invalid character entity$/],
      [using(`SYSTEM "file:///etc/hostname"`), /r.xml:2: Invalid character entity$/],
      ["", /r.xml:1: it has no XML in it/],
      ["ok 1 - a test", /r.xml:1: /],
      [`<testsuite>\n<testcase name="a">\n</testsuite>`, /r.xml:3: /],
      [`<testsuite><testcase name="a"/>`, /Unclosed root tag/],
      ["<testsuite>".repeat(100_000), /nested too deeply/],
      [`<testsuite><testcase><testcase/></testcase></testsuite>`, /nested too deeply/],
    ]
  ) {
    assert.match((await readText(text)).fault, fault);
  }
});

Deno.test("long names stay apart, and a long message is cut", async () => {
  const long = "x".repeat(100_000);
  const { tests, messages } = await readText(
    `<testsuite><testcase name="${long}1"/><testcase name="${long}2"><failure message="${long}"/></testcase></testsuite>`,
  );
  assert.deepEqual(tests.map(([name, ...counts]) => [name.length < 300, ...counts]), [[true, 1, 0, 0], [
    true,
    0,
    1,
    0,
  ]]);
  assert.deepEqual([...messages.values()].map(({ length }) => length), [600]);
});

const count = fc.nat(2);
const tally = fc.tuple(fc.constantFrom("a", "b", "c", "d"), count, count, count).filter(([, ...all]) =>
  all.some(Boolean)
);
const report = fc.uniqueArray(tally, { selector: ([name]) => name });

Deno.test("a report can be rebuilt from its baseline and what differs", () => {
  holds(fc.property(report, report, (before, after) => {
    assert.deepEqual(withChangedTests(before, diffTests(before, after)).toSorted(), after.toSorted());
  }));
});

Deno.test("where no test counts against a check, no name has fewer passes or more failures", () => {
  holds(fc.property(report, report, (before, after) => {
    const named = new Set(findTestProblems(before, after).map(({ name }) => name));
    for (const name of ["a", "b", "c", "d"].filter((name) => !named.has(name))) {
      const [was, is] = [before, after].map((tests) => tests.find(([own]) => own === name) ?? [name, 0, 0, 0]);
      assert.ok(is[1] >= was[1] && is[2] <= was[2]);
    }
  }));
});

import assert from "node:assert/strict";
import { Diagnostics } from "../../src/input/diagnostics.ts";
import { loadProgram, taskOf } from "../../src/program/program.ts";
import { described, parsed, savedWays, scratchFolder } from "../support/unit.ts";

const withFrontmatter = (yaml) => parsed(`---\n${yaml}\n---\nTask\n`);

Deno.test("a program reads the same however it was saved", () => {
  using folder = scratchFolder();
  for (const [way, bytes] of savedWays("---  \nid: café\nvariables:\n  P: { default: 5 € }\n--- \nPay\nup.\n")) {
    Deno.writeFileSync(`${folder.path}/p.md`, bytes);
    const problems = new Diagnostics();
    const program = loadProgram(folder.path, "p.md", problems);
    assert.deepEqual([program.id, program.variables[0].default, taskOf(program), problems.errorCount], [
      "café",
      "5 €",
      "Pay\nup.\n",
      0,
    ], way);
    assert.equal(/^2:8 .*Windows-1252/.test(described(problems.notices)), way === "Windows-1252", way);
  }
});

Deno.test("what is not a program is refused without being read", () => {
  using folder = scratchFolder();
  Deno.writeFileSync(`${folder.path}/binary.md`, Uint8Array.of(137, 80, 78, 71, 0, 0, 0, 13, 1));
  Deno.writeTextFileSync(`${folder.path}/huge.md`, "");
  Deno.truncateSync(`${folder.path}/huge.md`, 2 ** 36);
  new Deno.Command("mkfifo", { args: [`${folder.path}/pipe.md`] }).outputSync();
  for (
    const [file, message] of [["binary.md", /not text/], ["huge.md", /1 MiB/], ["pipe.md", /not a regular file/], [
      ".",
      /folder/,
    ]]
  ) {
    const problems = new Diagnostics();
    assert.equal(loadProgram(folder.path, file, problems), undefined);
    assert.match(described(problems.list()), message);
  }
});

Deno.test("values keep their spelling", () => {
  for (
    const value of [
      "1.10",
      "007",
      "0x1F",
      "1e3",
      "true",
      "True",
      "no",
      "5",
      "2026-12-21",
      ".inf",
      "12345678901234567890",
      "-0",
    ]
  ) {
    const { program, errors } = withFrontmatter(`id: ${value}\nvariables:\n  V: { default: ${value} }`);
    assert.deepEqual([program.id, program.variables[0].default, errors], [value, value, ""]);
  }
});

Deno.test("odd but legal frontmatter is accepted", () => {
  const { program, errors } = withFrontmatter(
    `skills:\nmodel:\tm\nvariables:\n  __proto__: &a { default: "" }\n  constructor: *a\n  null:\n  B: { default: null }\n  C:\n    default: |\n      a\n      ---\n      b`,
  );
  assert.equal(errors, "");
  assert.deepEqual(
    program.variables.map((one) => [one.name, one.default]),
    [["__proto__", ""], ["constructor", ""], ["null", undefined], ["B", undefined], ["C", "a\n---\nb\n"]],
  );
  for (
    const text of [
      "---\n---\nTask\n",
      "---\n# a comment\n---\nTask\n",
      "#!/usr/bin/env cf\n---\nid: p\n---\nTask\n",
      "#!/usr/bin/env cf\nTask\n",
    ]
  ) {
    assert.deepEqual([taskOf(parsed(text).program), parsed(text).errors], ["Task\n", ""]);
  }
});

Deno.test("a single value is a list of one, and a flag or a count may be spelt in any way that has one meaning", () => {
  for (
    const [short, long] of [
      ["checks: npm test -- a, b", "checks: ['npm test -- a, b']"],
      ["checks: { run: make, before: fail }", "checks: [{ run: make, before: fail }]"],
      ["checks: make\nladder: { model: a }", "checks: [make]\nladder: [{ model: a }]"],
      ["setup: |\n  npm ci\n  make", 'setup: ["npm ci\\nmake"]'],
      ["skills: a\nmcp: b\nfallback: c\nneeds: my d.md", "skills: [a]\nmcp: [b]\nfallback: [c]\nneeds: [my d.md]"],
      ["protect: src/*.{a,b}\nsources: 2024", "protect: ['src/*.{a,b}']\nsources: ['2024']"],
      ["outputs: { A: { options: x } }", "outputs: { A: { options: [x] } }"],
      ["isolate: True\nmemory: FALSE\nattempts: '3'", "isolate: true\nmemory: false\nattempts: 3"],
    ]
  ) {
    const [first, second] = [short, long].map((yaml) => {
      const { errors, program: { source: _, bodyOffset: __, placeOf: ___, ...values } } = withFrontmatter(yaml);
      assert.equal(errors, "", yaml);
      return values;
    });
    assert.deepEqual(first, second);
  }
});

Deno.test("a command that reads a variable by its bare name gets a notice, unless it sets that name itself", () => {
  const noticesOf = (check) => withFrontmatter(`variables: { FILE: {} }\nchecks: ${JSON.stringify(check)}`).notices;
  for (const check of ["! grep TODO $FILE", 'wc "${FILE%.js}"']) {
    assert.match(noticesOf(check), /^3:9 in a check, \$FILE is not the variable FILE.*CLAWFORM_VAR_FILE/);
  }
  for (const check of ["wc $CLAWFORM_VAR_FILE $FILES", "FILE=$CLAWFORM_VAR_FILE; wc $FILE"]) {
    assert.equal(noticesOf(check), "");
  }
});

Deno.test("near-miss YAML gets its place, its cause and a fix", () => {
  for (
    const [yaml, expected] of [
      ["model:sonnet", /^2:1 .*space after the colon/],
      ["variables:\n\tA: {}", /^3:1 .*tabs.*spaces/],
      ["description: Fix: it", /^2:14 .*quotes/],
      ["id: a\nid: b", /^3:1 "id" is given twice/],
      ["variables:\n\u00a0 A: {}", /^3:1 .*no-break/],
      ["model:\u00a0a", /^2:7 .*no-break/],
      ["id:", /^2:1 "id" is empty/],
      ["skills: one two", /^2:9 "skills" is one text, but looks like several entries.*\["one", "two"\]/],
      ["protect: a.js, b/*.{c,h}", /^2:10 .*several entries.*\["a\.js", "b\/\*\.\{c,h\}"\]/],
      ["sources: |\n  a\n  b", /^2:10 .*several entries.*\["a", "b"\]/],
      ["setup: true", /^2:8 "setup" must be a list/],
      ["checks: 'make ${{ var.A }}'", /^2:9 a check cannot hold/],
      ["checks: { run: make, junti: r.xml }", /^2:22 unknown key "junti"/],
      ["rounds: 1.000", /^2:9 .*whole number/],
      ["skills: [a b]", /^2:10 .*space.*commas/],
      ["skills: [a, a]", /^2:13 .*twice/],
      ["variables: [A]", /^2:12 .*keys with values/],
      ["variables:\n  A: text", /^3:6 .*A: \{ default: "value" \}/],
      ["variables:\n  my-var: {}", /^3:3 .*not a valid variable name/],
      [`variables:\n  A: {default:"x"}`, /^3:7 .*space after the colon/],
      ["variables:\n  A:\n    default: #fff", /^4:\d+ "#" starts a comment/],
      ["variables:\n  A: { default: [1] }", /^3:17 "default" must be text/],
      ["variables:\n  A: { default: x, sensitive: true }", /^3:8 a sensitive variable cannot have "default"/],
      ["variables:\n  A: { default: x, options: [y] }", /^3:17 .*not one of its options/],
      ["checks:\n  - { before: fail }", /^3:5 a check has no "run".*run: npm test/],
      ["checks:\n  - { run: make, before: fails }", /^3:\d+ "before" cannot be "fails".*"fail"/],
      ["checks:\n  - { run: make, junti: r.xml }", /^3:\d+ unknown key "junti".*"junit"/],
      ["checks:\n  - { run: [make] }", /^3:\d+ "run" must be text/],
      ["checks:\n  - { run: 'make ${{ var.A }}' }", /^3:5 a check cannot hold/],
      ["checks:\n  - { run: make, junit: '${{ var.A }}.xml' }", /^3:\d+ variable "A" is not declared/],
      ["checks:\n  - { run: make, junit: $CLAWFORM_VAR_A.xml }", /^3:\d+ "junit" is not read by a shell.*var\.A /],
      ["checks:\n  - echo a: b", /^3:5 .*must be text.*quotes/],
      ["checks:\n  - ! grep -q TODO a.txt", /^3:\d+ .*YAML tag.*quotes/],
      ["sources:\n  - *.ts", /^3:5 .*alias.*quotes/],
      ["attempts: 0", /^2:11 .*from 1 to 100/],
      ["memory: yes", /^2:9 .*true or false/],
      ["sandbox: full-access", /^2:1 unknown key "sandbox"/],
    ]
  ) assert.match(withFrontmatter(yaml).errors, expected, yaml);
  assert.match(parsed("---\nid: a\n---\n \n").errors, /no task/);
});

Deno.test("input over a limit is refused", () => {
  const bomb = Array.from({ length: 9 }, (_, n) => `k${n + 1}: &a${n + 1} [${`*a${n},`.repeat(9)}]`).join("\n");
  const stairs = Array.from({ length: 1200 }, (_, n) => `${" ".repeat(n)}a:`).join("\n");
  for (
    const [yaml, expected] of [
      [`k0: &a0 x\n${bomb}`, /more than 100 aliases/],
      ["a: &a [*a]", /32 levels/],
      [`a: ${"[".repeat(33)}${"]".repeat(33)}`, /32 levels/],
      [`a: ${"[".repeat(1_000_000)}`, /32 levels/],
      [`${"- ".repeat(400_000)}x`, /32 levels/],
      [stairs, /32 levels/],
    ]
  ) assert.match(withFrontmatter(yaml).errors, expected);
});

Deno.test("one byte that is not UTF-8 does not garble the characters that are", () => {
  using folder = scratchFolder();
  Deno.writeFileSync(`${folder.path}/p.md`, Uint8Array.of(...new TextEncoder().encode("Zoë\r\ncaf"), 0xe9));
  const problems = new Diagnostics();
  assert.equal(taskOf(loadProgram(folder.path, "p.md", problems)), "Zoë\ncafé");
  assert.match(described(problems.notices), /^2:4 /);
});

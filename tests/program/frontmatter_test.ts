import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Diagnostics } from "../../src/input/diagnostics.ts";
import { Source } from "../../src/input/source.ts";
import { splitProgram } from "../../src/program/frontmatter.ts";
import { taskOf } from "../../src/program/program.ts";
import { holds, parsed } from "../support/unit.ts";

const pieces = (...parts) =>
  fc.array(fc.oneof(fc.constantFrom(...parts), fc.string({ unit: "binary" }))).map((all) => all.join(""));
const anyText = pieces("---", "\n", "\n---\n", " ", "#!", "id: a", "a: |", "[", "${{ var.A }}", "variables:");

Deno.test("whatever the body holds, the splitter finds the parts that were put together", async () => {
  const keys = fc.array(fc.stringMatching(/^[a-z]{1,8}: [a-z -]{0,10}[a-z]$/)).map((lines) =>
    lines.map((line) => `${line}\n`).join("")
  );
  await holds(
    fc.property(
      fc.constantFrom("", "\n\n", "#!/bin/cf\n"),
      fc.constantFrom("---", "--- \t"),
      keys,
      anyText,
      (lead, fence, yaml, body) => {
        const text = `${lead}${fence}\n${yaml}${fence}\n${body}`;
        const parts = splitProgram(new Source("p.md", text), new Diagnostics());
        assert.deepEqual([text.slice(parts.frontmatter.start, parts.frontmatter.end), text.slice(parts.body)], [
          yaml,
          body,
        ]);
      },
    ),
  );
});

Deno.test("any text gives a program or a problem, and never a throw", async () => {
  await holds(
    fc.property(anyText, (text) => {
      const { program, errors } = parsed(text);
      assert.ok(program || errors);
    }),
    1000,
  );
});

Deno.test("frontmatter is never silently taken for body", () => {
  for (const open of ["----", "--", "—", "+++", "---yaml", "--- # settings"]) {
    assert.match(parsed(`${open}\nmodel: a\n---\nTask`).errors, /first line is not ---/, open);
  }
  assert.match(parsed("model: a\n---\nTask").errors, /without its opening/);
  assert.match(parsed("---\nmodel: a\n--\nTask").errors, /never closed/);
  assert.match(parsed("# Title\n---\nmodel: a\n---\nTask").notices, /^2:1 .*read as part of the task/);
});

Deno.test("nor body for frontmatter", () => {
  assert.match(parsed("---\nFirst do this.\n---\nThen that.").errors, /If it is part of the task/);
  assert.deepEqual(parsed("Title\n---\nText\n\n---\nMore").program.bodyOffset, 0);
});

Deno.test("an indented --- inside a value does not end the frontmatter", () => {
  for (
    const value of [
      "|\n  a\n  ---\n  b",
      "| # a comment\n  a\n  ---\n  b",
      ">-  \n  ---\n  b",
      "&anchor |\n  a\n  ---",
      "!!str |2\n  a\n  ---",
      "\n  |\n  a\n  ---\n  b",
      `"a\n  ---\n  b"`,
      `'a\n  ---\n  ---\n  b'`,
      "a\n  ---\n  b",
      "a\n  ---",
      "\n  ---\n  b",
    ]
  ) {
    const { program, errors } = parsed(`---\ndescription: ${value}\nchecks: [make]\n---\nTask`);
    assert.deepEqual([errors, program.checks, taskOf(program)], ["", [{ command: "make" }], "Task"], value);
    assert.match(program.description, /---/, value);
  }
});

Deno.test("an indented --- outside a value does, with a notice if keys follow", () => {
  for (const keys of ["model: a", "checks: [make]", `model: "a"`, "checks:\n  - make", "variables:\n  A:"]) {
    for (const body of ["Task", "Note: first\n\n---\nThen", "# Title\n---\nTask", "  Task"]) {
      const { program, errors, notices } = parsed(`---\n${keys}\n  ---\n${body}`);
      assert.deepEqual([errors, notices, taskOf(program)], ["", "", body], `${keys} ${body}`);
    }
  }
  assert.match(parsed("---\nskills: [a]\n  ---\nchecks: [make]\n---\nTask").notices, /^3:1 this indented ---/);
});

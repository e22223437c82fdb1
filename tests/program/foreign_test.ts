import assert from "node:assert/strict";
import { parsed } from "../support/unit.ts";

const withX = (body) => parsed(`---\nvariables: { X: {} }\n---\n${body}`);

Deno.test("a placeholder of another tool gets a notice that names cf import, and never an error", () => {
  for (const placeholder of ["$ARGUMENTS", "$ARGUMENTS[0]", "$1", "${input:x}", "${selection}", "!`git diff`"]) {
    const { errors, notices } = parsed(`Look at ${placeholder} now.`);
    assert.equal(errors, "");
    assert.ok(notices.startsWith(`1:9 ${placeholder} is a placeholder of other tools`), notices);
    assert.match(notices, /"cf import p\.md"/);
  }
});

Deno.test("a key of another tool is an error that names cf import, in valid YAML or not", () => {
  for (const line of ["allowed-tools: Bash", "argument-hint: [a] [b]", "tools: [search]"]) {
    assert.match(parsed(`---\n${line}\n---\nDo it.`).errors, /key of other tools.*cf import p\.md/);
  }
});

Deno.test("a near miss of a declared variable is shown the right spelling", () => {
  for (const miss of ["${{ vars.X }}", "${{ inputs.X }}", "{{ X }}", "${var.X}", "${{ X }}", "`${{ vars.X }}`"]) {
    assert.match(withX(`Use ${miss}.`).notices, /^4:\d+ [^\n]*write \$\{\{ var\.X \}\}\.$/, miss);
  }
});

Deno.test("shell and workflow examples, prices and our own references get no notice", () => {
  const bodies = [
    "Use ${{ var.X }}, \\${{ var.X }} and ${{ vars.OTHER }}.",
    "Run `awk '{print $1}'` and `echo ${X}` in $HOME.",
    "```yaml\nrun: echo ${{ vars.X }} $1 ${file} !`date`\n```",
    "It costs $1.50, $10, or $1 a month. Done!`x`",
  ];
  for (const body of bodies) assert.deepEqual([withX(body).errors, withX(body).notices], ["", ""], body);
});

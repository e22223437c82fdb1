import assert from "node:assert/strict";
import { Diagnostics } from "../../src/input/diagnostics.ts";
import { readVariableFile } from "../../src/program/variable_file.ts";
import { described, savedWays, scratchFolder } from "../support/unit.ts";

async function read(name, content) {
  using folder = scratchFolder();
  await (typeof content === "string" ? Deno.writeTextFile : Deno.writeFile)(`${folder.path}/${name}`, content);
  const problems = new Diagnostics();
  const assignments = await readVariableFile(`${folder.path}/${name}`, problems);
  return {
    values: Object.fromEntries(assignments.map(({ name, value }) => [name, value])),
    errors: described(problems.list()),
    notices: described(problems.notices),
  };
}

Deno.test("each format reads the same however it was saved", async () => {
  for (
    const [name, text] of [[".env", "A=café €\nB=1.10\n"], ["v.yml", "A: café €\nB: 1.10\n"], [
      "v.json",
      `{\n"A": "café €",\n"B": 1.10\n}\n`,
    ]]
  ) {
    for (const [way, bytes] of savedWays(text)) {
      assert.partialDeepStrictEqual(
        await read(name, bytes),
        { values: { A: "café €", B: "1.10" }, errors: "" },
        `${name}: ${way}`,
      );
    }
  }
});

Deno.test(".env quoting, export and comments", async () => {
  const text =
    `# first\nexport A = one two # note\nB="a\\nb # kept"\nC='$D \\n'\nD=\nE="two\nF=lines" # note\nG=a=b\nH=x#y`;
  const { values, errors, notices } = await read("prod.env", text);
  assert.deepEqual([values, errors], [{
    A: "one two",
    B: "a\nb # kept",
    C: "$D \\n",
    D: "",
    E: "two\nF=lines",
    G: "a=b",
    H: "x",
  }, ""]);
  assert.match(notices, /^9:1 "#" starts a comment in the value of H[^\n]*$/);
});

Deno.test("what cannot be a value is an error with its line", async () => {
  assert.match(
    (await read("v.yaml", "A: 1\nB: [1]\nC:\n")).errors,
    /^2:4 the value of B must be text.*\n3:\d the value of C/,
  );
  assert.match((await read("v.json", "[1]")).errors, /^1:1 .*keys with values/);
  assert.match((await read("v.json", "[".repeat(500_000))).errors, /32 levels/);
  assert.match((await read(".env", `A="${"x".repeat(900_000)}`)).errors, /^1:1 .*does not end properly/);
});

Deno.test("a # that cuts a value short gets a notice, and a comment does not", async () => {
  for (const [name, assign] of [[".env", "A="], ["v.yaml", "A: "]]) {
    assert.match((await read(name, `${assign}Fix bug #123\n`)).notices, /^1:\d+ "#" starts a comment/, name);
    assert.equal((await read(name, `${assign}Fix # a comment\n`)).notices, "", name);
    assert.equal((await read(name, `${assign}"Fix bug #123" #comment\n`)).notices, "", name);
  }
});

// Rules about the project as a whole.
import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "../scripts/lib/project.ts";
import { SCHEMAS } from "../scripts/schemas.ts";

const filesOf = (pattern) =>
  globSync(pattern, { cwd: ROOT }).map((path) => [path, Deno.readTextFileSync(join(ROOT, path))]);
const SOURCES = filesOf("src/**/*.ts");

Deno.test("only views print, only main.ts exits, and only system starts processes", () => {
  for (const [path, text] of SOURCES) {
    assert.doesNotMatch(text, /Deno\.exit|console\.\w+\(/, path);
    if (!path.startsWith("src/views/")) assert.doesNotMatch(text, /\bstd(out|err)\.write\(/, path);
    if (!path.startsWith("src/system/")) assert.doesNotMatch(text, /Deno\.(Command|kill|build)/, path);
  }
});

Deno.test("the schemas are those that the validators give", () => {
  for (const [name, schema] of Object.entries(SCHEMAS)) {
    assert.deepEqual(
      JSON.parse(Deno.readTextFileSync(join(ROOT, "schemas", name))),
      JSON.parse(JSON.stringify(schema)),
      "run: deno task schemas",
    );
  }
});

Deno.test("the docs name every key and flag, and their links lead somewhere", () => {
  const pages = filesOf("{README.md,docs/*.md}");
  const docs = pages.map(([, text]) => text).join();
  const keys = [...JSON.stringify(SCHEMAS).matchAll(/"(\w+)":\{[^{}]*"description"/g)].map(([, key]) => `\`${key}\``);
  const flags = Deno.readTextFileSync(join(ROOT, "tests/snapshots/help.txt")).match(/--[a-z-]+/g);
  assert.deepEqual([...new Set([...keys, ...flags])].filter((word) => !docs.includes(word)), []);
  for (const [path, text] of pages) {
    for (const [, target] of text.matchAll(/\]\((?!https?:)([^)#]+)/g)) {
      Deno.statSync(join(ROOT, dirname(path), target));
    }
  }
});

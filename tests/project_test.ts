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

const PAGES = new Map(filesOf("{README.md,CONTRIBUTING.md,docs/**/*.md}"));

const flagsIn = (text) => new Set(text.match(/(?<![\w-])--[a-z][a-z-]+/g));

Deno.test("the docs name every key and flag, and give cf no flag that it lacks", () => {
  const docs = [...PAGES.values()].join("\n");
  const keys = [...JSON.stringify(SCHEMAS).matchAll(/"(\w+)":\{[^{}]*"description"/g)].map(([, key]) => `\`${key}\``);
  assert.deepEqual(keys.filter((key) => !docs.includes(key)), []);
  const flags = flagsIn(Deno.readTextFileSync(join(ROOT, "tests/snapshots/help.txt")));
  assert.deepEqual(flagsIn(PAGES.get("docs/reference/cli.md")), flags);
  const commands = docs.match(/\bcf [^`|\n]*/g).join("\n");
  assert.deepEqual([...flagsIn(commands).difference(flags)], []);
});

Deno.test("the docs' links lead to a file, and to a heading that it has", () => {
  const anchorOf = (heading) => heading.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-");
  for (const [path, text] of PAGES) {
    for (const [link, file, anchor] of text.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)) {
      const target = file ? join(dirname(path), file) : path;
      Deno.statSync(join(ROOT, target));
      if (!anchor) continue;
      const anchors = PAGES.get(target).match(/(?<=^#+ ).*/gm).map(anchorOf);
      assert.ok(anchors.includes(anchor), `${path}: ${link}`);
    }
  }
});

Deno.test("each error that the docs explain is one that the source has", () => {
  const source = SOURCES.map(([, text]) => text).join();
  const parts = PAGES.get("docs/troubleshooting.md").match(/(?<=^### ).*/gm).flatMap((error) => error.split("…"));
  assert.deepEqual(parts.filter((part) => !source.includes(part)), []);
});

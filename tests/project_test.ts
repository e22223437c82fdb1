// Rules about the project as a whole.
import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "../scripts/lib/project.ts";
import { docOf } from "../scripts/lib/reference_keys.ts";
import { KEYS_OF_CONFIGS, KEYS_OF_PROGRAMS, makePages } from "../scripts/reference.ts";
import { SCHEMAS } from "../scripts/schemas.ts";
import { Diagnostics } from "../src/input/diagnostics.ts";
import { checkFields } from "../src/input/fields.ts";
import { parseJsonc } from "../src/input/jsonc.ts";
import { Source } from "../src/input/source.ts";
import { parseYaml } from "../src/input/yaml.ts";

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

Deno.test("the reference is what the validators and the commands give", () => {
  for (const [path, text] of makePages()) assert.equal(PAGES.get(path), text, "run: deno task reference");
});

Deno.test("each key's example is a value that the key takes", () => {
  const syntaxes = [
    [KEYS_OF_PROGRAMS, parseYaml, (key, example) => `${key}: ${example}`],
    [KEYS_OF_CONFIGS, parseJsonc, (key, example) => `{ "${key}": ${example} }`],
  ];
  for (const [groups, parse, write] of syntaxes) {
    for (const fields of Object.values(groups)) {
      for (const [key, schema] of Object.entries(fields)) {
        const diagnostics = new Diagnostics();
        const { entries } = parse(new Source("example", write(key, docOf(schema).example)), diagnostics);
        assert.deepEqual([Object.keys(checkFields([...entries], fields, diagnostics)), diagnostics.list()], [
          [key],
          [],
        ]);
      }
    }
  }
});

const flagsIn = (text) => new Set(text.match(/(?<![\w!-])--[a-z][a-z-]+/g));

Deno.test("the docs name every flag, and give cf no flag that it lacks", () => {
  const docs = [...PAGES.values()].join("\n");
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

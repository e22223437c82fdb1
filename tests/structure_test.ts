// Rules about the shape of the source: what imports what, and what is exported.
import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { ROOT } from "../scripts/lib/project.ts";
import { scratchFolder } from "./support/unit.ts";

/** A folder of src imports only from those before it. */
const LAYERS = [
  "system",
  "input",
  "core",
  "program",
  "config",
  "changes",
  "store",
  "sources",
  "cache",
  "providers",
  "sandbox",
  "workspace",
  "jobs",
  "freshness",
  "agent",
  "commands",
  "session",
  "batch",
  "operations",
  "views",
  "cli",
];
const VIEWS_MAY_IMPORT = ["system", "input", "core", "views"];
const MOST_FILES_IN_A_FOLDER = 20;

/** Each file's text and the files that it imports, as Deno sees them: type imports and `import()` included. */
function readModules(root, paths) {
  using scratch = scratchFolder();
  const entry = join(scratch.path, "entry.ts");
  const imports = paths.map((path) => `import ${JSON.stringify(pathToFileURL(join(root, path)))};\n`);
  Deno.writeTextFileSync(entry, imports.join(""));
  const args = ["info", "--json", "--config", join(ROOT, "deno.json"), entry];
  const { stdout, stderr, success } = new Deno.Command(Deno.execPath(), { args }).outputSync();
  assert.ok(success, new TextDecoder().decode(stderr));

  const pathOf = (url) => url?.startsWith("file:") ? relative(root, fileURLToPath(url)) : undefined;
  const modules = new Map();
  for (const { specifier, dependencies = [] } of JSON.parse(new TextDecoder().decode(stdout)).modules) {
    const path = pathOf(specifier);
    if (!paths.includes(path)) continue;
    const targets = dependencies.map(({ code, type }) => pathOf((code ?? type).specifier));
    const text = Deno.readTextFileSync(join(root, path));
    modules.set(path, { text, imports: targets.filter((target) => paths.includes(target)) });
  }
  assert.equal(modules.size, paths.length);
  return modules;
}

/** Each circle as `a -> b -> a`. */
function findCircles(modules) {
  const circles = [];
  const finished = new Set();
  function visit(path, trail) {
    if (trail.includes(path)) {
      circles.push([...trail.slice(trail.indexOf(path)), path].join(" -> "));
      return;
    }
    if (finished.has(path)) return;
    for (const target of modules.get(path).imports) visit(target, [...trail, path]);
    finished.add(path);
  }
  for (const path of [...modules.keys()].sort()) visit(path, []);
  return circles;
}

const EXPORT = /^export (?:abstract |async )?(function\*?|const|let|class|type|interface) (\w+)/gm;

const countUses = (text, name) => text.match(new RegExp(`\\b${name}\\b`, "g"))?.length ?? 0;

function isExportNeeded({ path, kind, isUsedInOwnFile, users }) {
  if (users.some((user) => !user.startsWith("tests/"))) return true;
  // A type may be exported to name a part of its own file's signatures.
  if (kind === "type" || kind === "interface") return isUsedInOwnFile;
  // Tests may reach into a file, but nothing in src exists for their sake alone.
  return users.length > 0 && (isUsedInOwnFile || !path.startsWith("src/"));
}

function findDeadExports(modules) {
  const dead = [];
  for (const [path, { text }] of modules) {
    if (path.startsWith("tests/")) continue;
    const importers = [...modules].filter(([, { imports }]) => imports.includes(path));
    for (const [, kind, name] of text.matchAll(EXPORT)) {
      const users = importers.filter(([, importer]) => countUses(importer.text, name) > 0).map(([user]) => user);
      const isUsedInOwnFile = countUses(text, name) > 1;
      if (!isExportNeeded({ path, kind, isUsedInOwnFile, users })) dead.push(`${path}: ${name}`);
    }
  }
  return dead.sort();
}

const PATHS = globSync(["main.ts", "{src,scripts,tests}/**/*.ts"], { cwd: ROOT });
const MODULES = readModules(ROOT, PATHS);
const SOURCES = PATHS.filter((path) => path.startsWith("src/"));
const layerOf = (path) => path.split("/")[1];

Deno.test("imports go one way between the folders of src", () => {
  assert.deepEqual([...new Set(SOURCES.map(layerOf))].sort(), LAYERS.toSorted());
  const upward = SOURCES.flatMap((path) => {
    const layer = layerOf(path);
    const allowed = layer === "views" ? VIEWS_MAY_IMPORT : LAYERS.slice(0, LAYERS.indexOf(layer) + 1);
    const targets = MODULES.get(path).imports.filter((target) => !allowed.includes(layerOf(target)));
    return targets.map((target) => `${path} imports ${target}`);
  });
  assert.deepEqual(upward, []);
});

Deno.test("no files import each other in a circle", () => {
  assert.deepEqual(findCircles(MODULES), []);
});

Deno.test("every export is used", () => {
  assert.deepEqual(findDeadExports(MODULES), []);
});

Deno.test("no folder of src is crowded", () => {
  const folders = [...Map.groupBy(SOURCES, dirname)];
  assert.deepEqual(folders.filter(([, files]) => files.length > MOST_FILES_IN_A_FOLDER), []);
});

Deno.test("a circle through a type import or import() is found, and so is a dead export", () => {
  using scratch = scratchFolder();
  const files = {
    "src/a.ts": `import type { B } from "./b.ts";\nexport const a: B = 1;\nexport const tested = 2;\n`,
    "src/b.ts": `export type B = number;\nexport async function unused() { return (await import("./a.ts")).a; }\n`,
    "tests/a_test.ts": `import { tested } from "../src/a.ts";\n`,
  };
  for (const [path, text] of Object.entries(files)) {
    Deno.mkdirSync(join(scratch.path, dirname(path)), { recursive: true });
    Deno.writeTextFileSync(join(scratch.path, path), text);
  }
  const modules = readModules(scratch.path, Object.keys(files));
  assert.deepEqual(findCircles(modules), ["src/a.ts -> src/b.ts -> src/a.ts"]);
  assert.deepEqual(findDeadExports(modules), ["src/a.ts: tested", "src/b.ts: unused"]);
});

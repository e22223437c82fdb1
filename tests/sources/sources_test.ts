import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { Redactor } from "../../src/core/redactor.ts";
import { KnownDigests } from "../../src/sources/known_digests.ts";
import { Store } from "../../src/store/layout.ts";
import { neverAborted } from "../../src/system/process/abort.ts";
import { readSources } from "../../src/sources/read.ts";
import { Trail } from "../../src/sources/trail.ts";
import { scratchFolder } from "../support/unit.ts";

/** A folder with these files. `a -> b` is a link. */
function tree(...entries) {
  const scratch = scratchFolder();
  const root = join(scratch.path, "work");
  for (const entry of entries) {
    const [name, target] = entry.split(" -> ");
    const path = join(root, name);
    Deno.mkdirSync(dirname(path), { recursive: true });
    if (target) Deno.symlinkSync(target, path);
    else Deno.writeTextFileSync(path, name);
  }
  const known = new KnownDigests(new Store(root), { id: "task" });
  function read(patterns, values = {}, options = {}) {
    const set = { root, patterns, values: new Map(Object.entries(values)) };
    return readSources(set, { known, redactor: new Redactor([]), signal: neverAborted(), ...options });
  }
  const find = async (patterns, values) => [...(await read(patterns, values)).files.keys()].sort();
  return { ...scratch, root, known, read, find };
}

Deno.test("patterns find dotfiles and names with brackets, and never git's or Clawform's own files", async () => {
  using project = tree(
    ...[".github/ci.yml", "a.yml", "conf/.rc", "conf/gen/x.yml", "conf/.git/y.yml", ".clawform/z.yml", "../near/n.md"],
    ...["app/[id]/p.tsx", "app/[...all]/p.tsx", "app/(auth)/p.tsx", "app/(auth)-x.tsx", "{a,b}.txt", "v9.md", "v10.md"],
  );
  const { root } = project;
  const table = [
    [["**/*.yml"], [".github/ci.yml", "a.yml", "conf/gen/x.yml"]],
    [["conf"], ["conf/.rc", "conf/gen/x.yml"]],
    [["./conf/", "!**/gen"], ["conf/.rc"]],
    [["!conf/gen", "conf/**"], ["conf/.rc"]],
    [["conf\\gen\\*.yml"], ["conf/gen/x.yml"]],
    [["c*"], ["conf/.rc", "conf/gen/x.yml"]],
    [["*.yml", "a.yml"], ["a.yml"]],
    [["a.yml/**", "missing", ".git", ".clawform/*"], []],
    [["app/[id]/p.tsx"], ["app/[id]/p.tsx"]],
    [["app/[...all]/*.tsx"], ["app/[...all]/p.tsx"]],
    [["app/(auth)*"], ["app/(auth)-x.tsx", "app/(auth)/p.tsx"]],
    [["app/*/p.tsx", "!app/[id]"], ["app/(auth)/p.tsx", "app/[...all]/p.tsx"]],
    [["{a,b}.txt"], ["{a,b}.txt"]],
    [["{conf/gen,.github}/*.{yml,md}"], [".github/ci.yml", "conf/gen/x.yml"]],
    [["v{9..10}.md"], ["v10.md", "v9.md"]],
    [["v[!1].md", "@(a|b).yml"], ["a.yml", "v9.md"]],
    [["../near/*.md"], ["../near/n.md"]],
    [[`${root}/conf`, "!conf/gen"], [`${root}/conf/.rc`]],
    [["conf", `!${root}/conf/gen`], ["conf/.rc"]],
  ];
  for (const [patterns, expected] of table) assert.deepEqual(await project.find(patterns), expected, patterns.join());
});

Deno.test("a variable's value is literal text", async () => {
  const names = ["*", "!a", "[ab]", "{a,b}", "a,b", "a (1)", "a|b", "+(a)", "a\\b", "$^", "a/b"];
  using project = tree("a.ts", "b.ts", "c.ts", ...names.map((name) => `${name}.ts`));
  for (const V of names) {
    assert.deepEqual(await project.find(["${{ var.V }}.ts"], { V }), [`${V}.ts`]);
    assert.deepEqual(await project.find(["{${{ var.V }},c}.t?"], { V }), [`${V}.ts`, "c.ts"].sort());
  }
  assert.deepEqual(await project.find(["${{ var.V }}/c.*", "!${{ var.V }}"], { V: "" }), ["c.ts"]);
  assert.deepEqual(await project.find(["${{ var.V }}/c.*"], { V: project.root }), [`${project.root}/c.ts`]);
});

Deno.test("links are followed, but not in circles", async () => {
  using project = tree(
    ...["src/a.ts", "src/self -> .", "src/gone -> nowhere", "src/knot -> knot", "src/lib -> ../lib"],
    ...["lib/b.ts", "lib/back -> ../src", "src/c.ts -> ../lib/b.ts"],
  );
  assert.deepEqual(await project.find(["src"]), ["src/a.ts", "src/c.ts", "src/lib/b.ts"]);
  assert.deepEqual(await project.find(["**/b.ts"]), ["lib/b.ts", "src/lib/b.ts"]);
});

Deno.test("a web of linked folders is not walked in every possible way", async () => {
  const levels = Array.from({ length: 40 }, (_, n) => [`${n}/a -> ../${n + 1}`, `${n}/b -> ../${n + 1}`]);
  using project = tree(...levels.flat(), "40/end");
  assert.deepEqual(await project.find(["0"]), [`0/${"a/".repeat(40)}end`]);
});

Deno.test("a known stamp saves reading a file, and that of a file just written is not remembered", async () => {
  using project = tree("a");
  const readA = async () => (await project.read(["a"])).files.get("a");
  // A time in the future keeps the file new, however slowly this runs.
  Deno.utimeSync(join(project.root, "a"), new Date(), new Date(Date.now() + 3_600_000));
  const { stamp } = await readA();
  assert.equal(project.known.find("a", stamp), undefined);
  project.known.add("a", stamp, "remembered");
  assert.equal((await readA()).digest, "remembered");
});

Deno.test("a secret is found where it lies across two chunks", async () => {
  using project = tree("a", "b");
  Deno.writeTextFileSync(join(project.root, "a"), `${"x".repeat(2 ** 20 - 3)}dummy-secret`);
  const { files } = await project.read(["*"], {}, { redactor: new Redactor(["dummy-secret"]) });
  assert.deepEqual([files.get("a").holdsSecret, files.get("b").holdsSecret], [true, false]);
});

Deno.test("a trail with a file that was just written gives no stamps", async () => {
  using project = tree("a");
  Deno.utimeSync(join(project.root, "a"), new Date(), new Date(Date.now() + 3_600_000));
  const trail = new Trail();
  await project.read(["missing"], {}, { trail });
  assert.deepEqual(new Set(trail.toStamps(undefined).stamps), new Set([""]));
  await project.read(["a"], {}, { trail });
  assert.equal(trail.toStamps(undefined), undefined);
});

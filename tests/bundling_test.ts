// The bundle is rewritten to start quickly. None of that may change what it does.
import assert from "node:assert/strict";
import { posix as original } from "node:path";
import { parse } from "acorn";
import * as fc from "fast-check";
import { makeEager } from "../scripts/bundling/eager.ts";
import { withPlainWrappers } from "../scripts/bundling/modules.ts";
import { posix } from "../scripts/bundling/posix_path.ts";
import { contains } from "../scripts/bundling/syntax.ts";

const PIECES = ["/", "/", "//", ".", "..", "...", "a", "b", "a.md", ".git", "é x", "\\", "\n"];
const paths = fc.array(fc.constantFrom(...PIECES), { maxLength: 7 }).map((pieces) => pieces.join(""));

Deno.test("the bundle's path functions give what Node's give", () => {
  const holds = fc.property(paths, paths, fc.array(paths, { maxLength: 3 }), (path, other, parts) => {
    for (const name of ["normalize", "dirname", "basename", "extname", "isAbsolute"]) {
      assert.equal(posix[name](path), original[name](path), name);
    }
    assert.equal(posix.parse(path).name, original.parse(path).name, "name");
    assert.equal(posix.parse(path).root, original.parse(path).root, "root");
    for (const name of ["join", "resolve"]) assert.equal(posix[name](...parts), original[name](...parts), name);
    assert.equal(posix.relative(path, other), original.relative(path, other), "relative");
    assert.equal(posix.basename(path, ".md"), original.basename(path, ".md"), "basename without an ending");
  });
  fc.assert(holds, { numRuns: 5000 });
});

/** In the form that the bundler writes. It has each kind of function, and two modules that import each other. */
const BUNDLED = `
var __getOwnPropNames = Object.getOwnPropertyNames;
var __esm = (fn, res) => function __init() {
  return fn && (res = (0, fn[__getOwnPropNames(fn)[0]])(fn = 0)), res;
};
var seen = [];

// first.ts
function early() { return hoisted(); function hoisted() { return "early"; } }
var Base, Derived, literal;
var init_first = __esm({
  "first.ts"() {
    init_second();
    Base = class _Base {
      #value = 1;
      static made = this.count();
      static count() { return 7; }
      static make() { return new _Base(); }
      #step() { return ++this.#value; }
      get value() { return this.#value; }
      has(other) { return #step in other; }
      *steps() { yield this.#step(); yield this.#step(); }
      async inner() { return new (class { #step() { return "inner"; } run() { return this.#step(); } })().run(); }
      "quoted name"() { return "quoted"; }
    };
    Derived = class extends Base {
      #step() { return "derived"; }
      *steps() { yield* super.steps(); yield this.#step(); }
    };
    literal = {
      __proto__: { greet: () => "inherited" },
      greet() { return super.greet(); },
      own() { return this.late; },
      [Symbol.toPrimitive]() { return "primitive"; },
      get late() { return late(); },
    };
  }
});

// second.ts
function late() { return "late"; }
var init_second = __esm({
  "second.ts"() {
    init_first();
    seen.push(early());
  }
});

// main.ts
async function main() {
  init_first();
  const base = Base.make();
  seen.push(Base.made, ...new Derived().steps(), base.value, base.has(base), base.has({}), await base.inner());
  seen.push(base["quoted name"](), literal.greet(), literal.own(), String(literal), Object.keys(Base.prototype).length);
  return seen.join(" ");
}
main();
`;

const RESULT = "early 7 2 3 derived 1 true false inner quoted inherited late primitive 0";

const run = (code) => (0, eval)(`"use strict";\n${code}`);

function listFunctionEnds(code) {
  const ends = [];
  contains(parse(code, { ecmaVersion: "latest" }), (node) => {
    if (node.type.includes("Function")) ends.push(node.end);
    return false;
  });
  return ends;
}

Deno.test("a bundle does the same whichever of its functions are compiled early", async () => {
  assert.equal(await run(BUNDLED), RESULT);
  const plain = withPlainWrappers(BUNDLED);
  assert.doesNotMatch(plain, /"first.ts"/);
  const ends = listFunctionEnds(plain);
  const holds = fc.asyncProperty(fc.subarray(ends), async (called) => {
    assert.equal(await run(makeEager(plain, new Set(called))), RESULT);
  });
  await fc.assert(holds, { examples: [[[]], [ends]], numRuns: 200 });
});

Deno.test("a function that is called stands in parentheses, and that of an unused module in its wrapper", () => {
  const plain = withPlainWrappers(BUNDLED);
  const eager = makeEager(plain, new Set(listFunctionEnds(plain)));
  for (const start of ["(function early()", "(function hoisted()", "(function* ()", "own: (function ()"]) {
    assert.ok(eager.includes(start), start);
  }
  assert.match(makeEager(plain, new Set()), /init_second = __esm\(function \(\) \{\s+late = function late/);
});

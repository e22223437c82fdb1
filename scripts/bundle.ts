// Writes dist/cf.js: all of Clawform in one file that imports nothing.
import * as esbuild from "esbuild";
import { makeEager } from "./lib/eager.ts";
import { BUNDLE, DIST, exec, script } from "./lib/project.ts";

// As an ES module, the bundle would load every `node:` module that any library names before its first line, at tens
// of milliseconds each. In CommonJS form each is loaded where it is first used. The browser platform picks the builds
// of yaml and jsonc-parser that can be bundled.
const FLAGS = ["--quiet", "--format=cjs", "--platform=browser", "--external=node:*"];

// Even then, commander names several modules that it only needs for features that we do not use. So `require` gives a
// stand-in that loads its module when something is first read from it. The bundler derives its own view of a module
// from the prototype, which is why the stand-in is its own. The three that every run needs are cheapest as imports.
const PRELUDE = `import hooks from "node:async_hooks";
import events from "node:events";
import path from "node:path";
const builtins = { "node:async_hooks": hooks, "node:events": events, "node:path": path };
builtins["node:path/posix"] = path.posix;
function require(id) {
  const load = () => builtins[id] ??= process.getBuiltinModule(id);
  const lazy = new Proxy({}, { get: (_, key) => key === "__esModule" ? false : load()[key], getPrototypeOf: () => lazy });
  return builtins[id] ?? lazy;
}
`;

const APPLY = "src/cli/commands/run/apply.ts";

// Start-up time grows with the file's size. But the part of `deno bundle --minify` that rewrites syntax inlines a
// `using` variable that is read once, and so drops the release of a lock. This is the rest of it.
const SHRINK = { minifyWhitespace: true, minifyIdentifiers: true, format: "esm", legalComments: "eof" } as const;

/**
 * One character beyond ASCII makes Deno convert the whole text at every start. Esbuild escapes all but those in regular
 * expressions, where an escape means the same.
 */
function toAscii(code: string): string {
  return code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** Where Deno keeps no code cache, eager code would be compiled at every start, whichever command runs. */
export async function bundle({ output = BUNDLE, hasCodeCache = true } = {}): Promise<void> {
  await Deno.mkdir(DIST, { recursive: true });
  const draft = `${output}.${Deno.pid}.js`;
  await exec(Deno.execPath(), ["bundle", ...FLAGS, "--output", draft, "main.ts"]);
  const bundled = makeEager(await Deno.readTextFile(draft), hasCodeCache ? [APPLY] : []);
  const { code } = await esbuild.transform(PRELUDE + bundled, SHRINK);
  await esbuild.stop();
  await Deno.writeTextFile(draft, toAscii(code));
  await Deno.rename(draft, output);
}

if (import.meta.main) {
  await script(async () => {
    await bundle();
    console.log(BUNDLE);
  });
}

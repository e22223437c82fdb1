// Writes dist/cf.js: all of Clawform in one file that imports nothing.
import * as esbuild from "esbuild";
import { makeEager } from "./bundling/eager.ts";
import { withPlainWrappers } from "./bundling/modules.ts";
import { findCalled } from "./bundling/training.ts";
import { BUNDLE, DIST, exec, script } from "./lib/project.ts";

// As an ES module, the bundle would load every `node:` module that any library names before its first line, at tens
// of milliseconds each. In CommonJS form each is loaded where it is first used. The browser platform picks the builds
// of yaml and jsonc-parser that can be bundled.
const FLAGS = ["--quiet", "--format=cjs", "--platform=browser", "--external=node:*"];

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
  await exec(Deno.execPath(), ["bundle", ...FLAGS, "--output", draft, "scripts/bundling/entry.ts"]);
  const plain = withPlainWrappers(await Deno.readTextFile(draft));
  const bundled = hasCodeCache ? makeEager(plain, await findCalled(plain)) : plain;
  const { code } = await esbuild.transform(bundled, SHRINK);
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

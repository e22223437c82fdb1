// Writes dist/cf.js: all of Clawform in one file that imports nothing.
import { BUNDLE, DIST, exec, script } from "./lib/project.ts";

// As an ES module, the bundle would load every `node:` module that any library names before its first line, at tens
// of milliseconds each. In CommonJS form each is loaded where it is first used. The browser platform picks the builds
// of yaml and jsonc-parser that can be bundled.
//
// Do not add --minify: it inlines a `using` variable that is read once, and so drops the release of a lock.
const FLAGS = ["--quiet", "--format=cjs", "--platform=browser", "--external=node:*"];

const PRELUDE = "const require = (id) => process.getBuiltinModule(id);\n";

export async function bundle(): Promise<void> {
  await Deno.mkdir(DIST, { recursive: true });
  const draft = `${BUNDLE}.${Deno.pid}.js`;
  await exec(Deno.execPath(), ["bundle", ...FLAGS, "--output", draft, "main.ts"]);
  await Deno.writeTextFile(draft, PRELUDE + await Deno.readTextFile(draft));
  await Deno.rename(draft, BUNDLE);
}

if (import.meta.main) await script(() => bundle().then(() => console.log(BUNDLE)));

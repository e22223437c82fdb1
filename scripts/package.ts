// Writes the npm package to dist/npm.tgz. Usage: package.ts [FOLDER]
// It holds the bundle, not the source, because Deno strips no types under node_modules.
import { basename, join, resolve } from "node:path";
import { discard, replaceFile } from "../src/system/files.ts";
import { prettyJson } from "../src/system/json.ts";
import { bundle } from "./bundle.ts";
import { BUNDLE, DIST, exec, NAME, ROOT, RUN_FLAGS, script, VERSION } from "./lib/project.ts";

const repository = Deno.env.get("GITHUB_REPOSITORY");

const MANIFEST = {
  name: NAME,
  version: VERSION,
  description: "Runs a task written in a markdown file through a coding agent",
  license: "MIT",
  repository: repository && `github:${repository}`,
  bin: { cf: "launch.cjs", clawform: "launch.cjs" },
  dependencies: { deno: Deno.version.deno },
  denoArgs: RUN_FLAGS,
};

await script(async () => {
  const out = resolve(Deno.args[0] ?? DIST);
  const folder = join(out, "package");
  await bundle();
  replaceFile(join(folder, "package.json"), prettyJson(MANIFEST));
  for (const file of [BUNDLE, "README.md", "LICENSE", "scripts/npm/launch.cjs"]) {
    await Deno.copyFile(resolve(ROOT, file), join(folder, basename(file)));
  }
  await exec("tar", ["-czf", "npm.tgz", "package"], { cwd: out });
  discard(folder);
  console.log(join(out, "npm.tgz"));
});

// Writes the bundle as one executable file that starts itself with a given Deno. Usage: launcher.ts DENO OUTPUT
import { shellLine } from "../src/system/text.ts";
import { bundle } from "./bundle.ts";
import { BUNDLE, RUN_FLAGS, script } from "./lib/project.ts";

await script(async () => {
  const [deno, output] = Deno.args;
  if (!deno || !output || deno.includes("\n")) throw new Error("usage: launcher.ts DENO OUTPUT");
  await bundle();
  const denoLine = shellLine([deno, ...RUN_FLAGS, "--ext=js"]);
  // The shell runs the second line and goes no further. To JavaScript, it is a string and a comment.
  const header = `#!/bin/sh\n":" //; exec ${denoLine} "$0" "$@"\n`;
  const code = await Deno.readTextFile(BUNDLE);
  await Deno.writeTextFile(output, header + code, { mode: 0o755 });
});

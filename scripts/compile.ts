// Writes a standalone executable for each platform into dist/release, as archives with their checksums.
// Usage: compile.ts [--target TRIPLE]... [--out FOLDER]
import { Buffer } from "node:buffer";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { sha256 } from "../src/system/digest.ts";
import { bundle } from "./bundle.ts";
import { DIST, exec, ISOLATION, PERMISSIONS, script } from "./lib/project.ts";

const UNCACHED_BUNDLE = join(DIST, "cf_uncached.js");

const PLATFORMS = new Map([
  ["x86_64-unknown-linux-gnu", "linux_x86_64"],
  ["aarch64-unknown-linux-gnu", "linux_aarch64"],
  ["x86_64-apple-darwin", "darwin_x86_64"],
  ["aarch64-apple-darwin", "darwin_aarch64"],
  ["x86_64-pc-windows-msvc", "windows_x86_64"],
]);

/** A compiled file would load its code cache from the temporary folder, which every sandbox can write. */
async function refuseCodeCache(executable: string): Promise<void> {
  const metadata = Buffer.from(await Deno.readFile(executable));
  if (!metadata.includes(`"code_cache_key":null`)) {
    throw new Error(`${executable} does not say that it has no code cache`);
  }
}

/** Returns the archive's name. */
async function compile(target: string, out: string): Promise<string> {
  const platform = PLATFORMS.get(target);
  if (!platform) throw new Error(`unknown target "${target}"; use one of ${[...PLATFORMS.keys()].join(", ")}`);
  const extension = platform.startsWith("windows") ? ".exe" : "";
  const cf = `cf${extension}`;
  const clawform = `clawform${extension}`;
  const archive = `clawform_${platform}.tar.gz`;
  const folder = await Deno.makeTempDir();
  try {
    await exec(Deno.execPath(), [
      "compile",
      "--no-code-cache",
      ...ISOLATION,
      ...PERMISSIONS,
      "--target",
      target,
      "--output",
      join(folder, cf),
      UNCACHED_BUNDLE,
    ]);
    await refuseCodeCache(join(folder, cf));
    // A hard link takes no room in the archive.
    await Deno.link(join(folder, cf), join(folder, clawform));
    await exec("tar", ["-czf", join(out, archive), "-C", folder, cf, clawform]);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
  return archive;
}

await script(async () => {
  const options = { target: { type: "string", multiple: true }, out: { type: "string" } } as const;
  const { values } = parseArgs({ args: Deno.args, options });
  const out = resolve(values.out ?? join(DIST, "release"));
  await Deno.mkdir(out, { recursive: true });
  await bundle({ output: UNCACHED_BUNDLE, hasCodeCache: false });
  let sums = "";
  for (const target of values.target ?? PLATFORMS.keys()) {
    const archive = await compile(target, out);
    const bytes = await Deno.readFile(join(out, archive));
    const digest = await sha256(bytes);
    sums += `${digest}  ${archive}\n`;
  }
  await Deno.writeTextFile(join(out, "SHA256SUMS"), sums);
  console.log(`${out}\n${sums}`);
});

// Finding bubblewrap, which confines processes on Linux.
import { dirname, join } from "node:path";
import { homeFolder, isInside, realPath } from "../paths.ts";
import { findExecutable, findTool } from "./executable.ts";

/** The static bubblewrap that comes with the `codex` on PATH. */
function shippedWithCodex(untrusted: string): string | undefined {
  const codex = findTool("codex", untrusted);
  if (!codex) return undefined;
  // Both the executable and npm's launcher lie in the `bin` folder of their package.
  const root = dirname(dirname(realPath(codex)));
  if (isInside(untrusted, root) && !isInside(untrusted, homeFolder())) return undefined;
  const platformPackage = `codex-linux-${Deno.build.arch === "aarch64" ? "arm64" : "x64"}`;
  const vendored = join("vendor", `${Deno.build.arch}-unknown-linux-musl`);
  const folders = [
    root,
    // The launcher's platform package lies below it after a global install, and beside it after any other.
    join(root, "node_modules", "@openai", platformPackage, vendored),
    join(root, "..", platformPackage, vendored),
  ];
  return folders.map((folder) => findExecutable(join(folder, "codex-resources", "bwrap"), "/")).find(Boolean);
}

/** The system's comes first: Ubuntu lets only that one make user namespaces. Nothing in `untrusted` is taken. */
export function findBubblewrap(untrusted: string): string | undefined {
  return findTool("bwrap", untrusted) ?? shippedWithCodex(untrusted);
}

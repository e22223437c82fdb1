// Putting stored changes into a work tree.
import { relativeTo } from "../paths.ts";
import type { Git } from "./git.ts";

/** `message` is what git said. */
export type PatchResult = { type: "applies" } | { type: "conflicts"; message: string };

/** Reverts a patch whose paths are relative to `folder`, all of it or none. In `check` mode it writes nothing. */
export async function revertPatch(
  git: Git,
  root: string,
  folder: string,
  patch: Uint8Array,
  mode: "check" | "write",
): Promise<PatchResult> {
  const prefix = relativeTo(root, folder);
  const args = ["apply", "--reverse", "--whitespace=nowarn"];
  if (prefix) args.push(`--directory=${prefix}`);
  if (mode === "check") args.push("--check");
  try {
    await git.bytes(args, { input: patch });
    return { type: "applies" };
  } catch (error) {
    // What is not an Error is the reason of an aborted signal, and no conflict.
    if (!(error instanceof Error)) throw error;
    return { type: "conflicts", message: error.message };
  }
}

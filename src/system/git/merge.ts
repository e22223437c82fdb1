import { relativeTo } from "../paths.ts";
import type { Git } from "./git.ts";

/** Takes back a patch whose paths are relative to `folder`, all of it or none. Returns git's complaints, if any. */
export async function reversePatch(
  git: Git,
  root: string,
  folder: string,
  patch: Uint8Array,
  mode: "check" | "write",
): Promise<string | undefined> {
  const prefix = relativeTo(root, folder);
  const args = ["apply", "--reverse", "--whitespace=nowarn", ...(prefix ? [`--directory=${prefix}`] : [])];
  try {
    await git.bytes(mode === "check" ? [...args, "--check"] : args, { input: patch });
    return undefined;
  } catch (error) {
    // Anything else is the reason why git was stopped.
    if (!(error instanceof Error)) throw error;
    return error.message;
  }
}

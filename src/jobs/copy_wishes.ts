// What a job asks of its copy, for the preview and for the copy itself.
import { resolve } from "node:path";
import type { CopyWishes } from "../workspace/workspace.ts";
import type { Job } from "./job.ts";
import { readJobSources } from "./sources.ts";

export async function wishesOf(projectRoot: string, job: Job, signal: AbortSignal): Promise<CopyWishes> {
  const sources = await readJobSources(projectRoot, job, { signal, largestBytes: 0 });
  const inputs = sources.type === "read" ? [...sources.files.keys()] : [];
  return {
    setup: job.setup,
    item: job.key.item === undefined ? undefined : resolve(projectRoot, job.key.item),
    inputs: inputs.map((path) => resolve(projectRoot, path)),
  };
}

// Taking in the memory that an agent has written for later sessions.
import { authorSteps } from "../../core/steps/queries.ts";
import { MEMORY_LIMIT, replaceMemory } from "../../store/memory.ts";
import { PROTOCOL } from "../../store/protocol_folder.ts";
import { toBytes } from "../../system/files.ts";
import { relativeTo } from "../../system/paths.ts";
import type { SessionContext } from "../context.ts";

/** The new memory in the protocol folder, redacted. One that cannot be taken gets a warning. */
function readNewMemory({ job, protocol, recorder }: SessionContext): string | undefined {
  const reading = protocol.read(PROTOCOL.memory);
  if (reading.type === "missing") return undefined;
  const memory = reading.type === "read" ? job.redactor.redact(reading.text) : undefined;
  if (memory !== undefined && toBytes(memory).length <= MEMORY_LIMIT) return memory;
  const predicate = reading.type === "refused" ? reading.predicate : "is over 16 KiB";
  recorder.warn(`${PROTOCOL.memory} ${predicate}, so the old notes stay`);
  return undefined;
}

/** Makes the agent's new memory the program's, and returns it. There is none to return if it wrote none. */
export async function keepMemory(context: SessionContext): Promise<string | undefined> {
  const { project, job, active, recorder, briefing } = context;
  const memory = job.program.memory ? readNewMemory(context) : undefined;
  if (memory === undefined) return undefined;

  const writtenEarlier = authorSteps(recorder.steps).findLast(({ report }) => report.memory !== undefined)?.report
    .memory;
  const seen = writtenEarlier ?? briefing.memory;
  const replacement = await replaceMemory(project.store, job.key, active.files, memory, seen);
  if (replacement.type === "replaced_unseen") {
    const copy = relativeTo(project.root, replacement.copy);
    recorder.warn(`replaced notes that this session had not seen; they are in ${copy}`);
  }
  return memory;
}

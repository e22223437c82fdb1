// Taking in the memory that an agent has written for later sessions.
import { authorSteps, stepsOfRung } from "../../core/steps/queries.ts";
import type { Step } from "../../core/steps/step.ts";
import { MEMORY_LIMIT, replaceMemory } from "../../store/memory.ts";
import { PROTOCOL } from "../../store/protocol_folder.ts";
import { messageOf } from "../../system/errors.ts";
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

async function replaceNotes(
  { project, job, active, recorder }: SessionContext,
  memory: string,
  seen: string,
): Promise<void> {
  // The turn has been paid for, so its work must not be lost over its notes.
  const replacement = await replaceMemory(project.store, job.key, active.files, memory, seen).catch((error) =>
    recorder.warn(`the notes could not be kept: ${messageOf(error)}`)
  );
  if (replacement?.type !== "replaced_unseen") return;
  recorder.warn(
    `replaced notes that this session had not seen; they are in ${relativeTo(project.root, replacement.copy)}`,
  );
}

function findWritten(steps: readonly Step[]): string | undefined {
  return authorSteps(steps).findLast(({ report }) => report.memory !== undefined)?.report.memory;
}

/** Makes the agent's new memory the program's, and returns it. There is none to return if it wrote none. */
export async function keepMemory(context: SessionContext): Promise<string | undefined> {
  const { job, recorder, briefing } = context;
  const memory = job.program.memory ? readNewMemory(context) : undefined;
  if (memory !== undefined && !job.ladder) {
    await replaceNotes(context, memory, findWritten(recorder.steps) ?? briefing.memory);
  }
  return memory;
}

/** Nothing is left of a rung that was given up, so on a ladder the notes wait for the end. */
export async function keepMemoryOfLastRung(context: SessionContext): Promise<void> {
  const { job, recorder, briefing } = context;
  const memory = job.ladder && findWritten(stepsOfRung(recorder.steps));
  if (memory !== undefined) await replaceNotes(context, memory, briefing.memory);
}

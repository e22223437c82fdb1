// Clearing up after a `cf` that was killed. Every command does this first.
import type { Diagnostic } from "../input/diagnostics.ts";
import type { Project } from "../jobs/project.ts";
import { removePlaceholders } from "../sandbox/placeholders.ts";
import { recoverSessions } from "../store/recovery.ts";
import { messageOf } from "../system/errors.ts";

/** Returns notices for the user. It never throws, since a store that cannot be written to must still be readable. */
export async function recover({ store }: Project): Promise<Diagnostic[]> {
  await removePlaceholders(store);
  try {
    const records = await recoverSessions(store);
    return records.map(({ session_id, program_id, result }) => ({
      message: `session ${session_id} of "${program_id}" was cut off, and is now recorded as ${result}`,
    }));
  } catch (error) {
    return [{ message: `a session that was cut off could not be recorded: ${messageOf(error)}` }];
  }
}

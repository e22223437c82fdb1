// What `cf watch` and `cf stop` act on.
import { type HistoryRecord, jobName } from "../../core/record.ts";
import { refusal } from "../../input/diagnostics.ts";
import type { Project } from "../../jobs/project.ts";
import { findSession } from "../../store/history/query.ts";
import type { Store } from "../../store/layout.ts";
import { listBatchFolders } from "../../store/running/batch_folder.ts";
import { listUnrecorded, type Running } from "../../store/running/sessions.ts";
import { messageOf } from "../../system/errors.ts";
import { batchIdOf, batchIdOfRunning } from "../batch/find.ts";
import { findNamedRunning, resolveSessionName } from "../session_name.ts";

/** A session that was named may have ended just before. */
export type SessionTarget = { type: "running"; session: Running } | { type: "ended"; record: HistoryRecord };

/** To tell a running session from a dead one takes write access to the history, which no sandbox has. */
function refuseIfClosed(store: Store): void {
  for (const { folder } of listUnrecorded(store)) {
    try {
      folder.isAlive;
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) continue;
      throw refusal(
        `running sessions cannot be reached from here: ${messageOf(error)}`,
        "Run this outside any sandbox, as the user who started them.",
      );
    }
  }
}

function refuseSeveral(what: string, lines: string[], fix: string): never {
  throw refusal(`several ${what} are running`, [...lines.map((line) => `  ${line}`), fix].join("\n"));
}

const describe = ({ id, marker }: Running): string => `${id}  ${jobName(marker.opening)}`;

/** Such a session neither feeds a watcher nor looks for a stop. */
function refuseIfOfEarlierRelease(session: Running): Running {
  if (session.marker.opening.batch_id) return session;
  throw refusal(
    `session ${session.id} was started by an earlier release of Clawform`,
    "Use the terminal that runs it.",
  );
}

async function findEnded(project: Project, name: string | undefined): Promise<HistoryRecord> {
  if (name === undefined) throw refusal("no session is running", `"cf show" prints the latest that has ended.`);
  return findSession(project.store, await resolveSessionName(project, name));
}

export async function findSessionTarget(project: Project, name: string | undefined): Promise<SessionTarget> {
  refuseIfClosed(project.store);
  const running = await findNamedRunning(project, name);
  if (running.length > 1) refuseSeveral("sessions", running.map(describe), "Name one, or add --batch.");
  if (running[0]) return { type: "running", session: refuseIfOfEarlierRelease(running[0]) };
  return { type: "ended", record: await findEnded(project, name) };
}

/** Returns the batch's id. Between two of its sessions, a batch runs although no session does. */
export async function findBatchTarget(project: Project, name: string | undefined): Promise<string> {
  refuseIfClosed(project.store);
  const running = (await findNamedRunning(project, name)).map(refuseIfOfEarlierRelease);
  const byBatch = Map.groupBy(running, batchIdOfRunning);
  if (byBatch.size > 1) {
    refuseSeveral("batches", [...byBatch.values()].map(([first]) => describe(first!)), "Name a session of one.");
  }
  const between = listBatchFolders(project.store).filter(({ id, isRunning }) =>
    id === name || (name === undefined && isRunning)
  );
  return [...byBatch.keys()][0] ?? between.at(-1)?.id ?? batchIdOf(await findEnded(project, name));
}

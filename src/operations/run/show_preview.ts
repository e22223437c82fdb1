// Showing one preview for a program, with all of its items.
import type { Selection } from "../../batch/select.ts";
import type { Emit } from "../../core/events.ts";
import { type ItemsPreview, type Preview, redactPreview } from "../../core/preview.ts";
import { addressOf, type Job } from "../../jobs/job.ts";
import type { Project } from "../../jobs/project.ts";
import { describeCopy } from "./preview.ts";
import { describeForDisplay } from "./preview_display.ts";

const PREVIEWED_ITEMS = 5;

/** One item that is run by itself has a preview like any program. */
function describeItems({ program, itemVariable }: Job, selection: Selection): ItemsPreview | null {
  const own = (jobs: Job[]): Job[] => jobs.filter((job) => job.program === program);
  const toRun = own(selection.toRun);
  const counts = {
    count: toRun.length,
    up_to_date: own(selection.upToDate).length,
    unconfirmed: own(selection.unconfirmed).length,
    left_out: own(selection.leftOut).length,
  };
  const total = Object.values(counts).reduce((sum, count) => sum + count);
  if (itemVariable === undefined || total < 2) return null;
  return { variable: itemVariable, ...counts, first: toRun.slice(0, PREVIEWED_ITEMS).map(({ key }) => key.item!) };
}

export async function showPreview(
  project: Project,
  job: Job,
  preview: Preview,
  { selection, isOnlyChecks }: { selection: Selection; isOnlyChecks?: boolean },
  { signal, emit }: { signal: AbortSignal; emit: Emit },
): Promise<void> {
  const items = describeItems(job, selection);
  const address = items ? { program_id: job.program.id } : addressOf(job);
  const display = { ...items ? describeForDisplay(job, true) : preview.display, isOnlyChecks };
  const copy = await describeCopy(project, job, signal);
  emit({ type: "preview", ...redactPreview({ ...preview, items, display, copy }, job.redactor), ...address });
  const waiting = selection.leftOut.filter(({ key, needs }) =>
    key.item === undefined && needs.includes(job.program.id)
  );
  for (const { id } of waiting) {
    emit({ type: "notice", level: "info", message: `${id} is left out too, since it needs all the items`, ...address });
  }
}

// What a view needs to know of a session, beyond its outcome, to list the right files and give advice that works.
import type { ChangeRecord } from "../../core/changes.ts";
import type { GivenValue, OutcomeEvent } from "../../core/events.ts";
import { listNamed } from "../../core/files/named_files.ts";
import { taskOf } from "../../program/program.ts";
import { envName } from "../../program/variable_env.ts";
import { listOnlyCopiesOf } from "../../store/change_sets.ts";
import { host } from "../../system/host.ts";
import type { OpenSession } from "../context.ts";

const MOST_ASKED_FOR = 20;
const LONGEST_SHOWN_VALUE = 60;

function listAskedFor({ job }: OpenSession, { files, unreported }: ChangeRecord): string[] {
  const values = job.variables.filter(({ sensitive }) => !sensitive).map(({ value }) => value);
  return listNamed([...files, ...unreported], [taskOf(job.program), ...values].join("\n")).slice(0, MOST_ASKED_FOR);
}

/** Those that a later command has to be given too. It finds a default, or a value in the environment, by itself. */
function listGiven({ job }: OpenSession): GivenValue[] {
  const defaults = new Map(job.program.variables.map((declaration) => [declaration.name, declaration.default]));
  const given = job.variables.filter(({ name, value, source }) =>
    !source && value !== defaults.get(name) && value !== host().env.get(envName(name))
  );
  return given.map(({ name, value, sensitive }) => {
    const canBeShown = value.length <= LONGEST_SHOWN_VALUE && !value.includes("\n") &&
      !job.redactor.findsSecretIn(value);
    return { name, value: canBeShown && !sensitive ? value : undefined, isSensitive: sensitive };
  });
}

function hasHiddenTampering({ recorder }: OpenSession, { unreported }: ChangeRecord): boolean {
  const changed = recorder.steps.findLast((step) => step.type === "protect")?.changed ?? [];
  return changed.some(({ path }) => unreported.some((file) => file.path === path));
}

export function describeEnding(session: OpenSession, changes: ChangeRecord): OutcomeEvent["display"] {
  return {
    onlyCopies: listOnlyCopiesOf(session.active.files),
    askedFor: listAskedFor(session, changes),
    given: listGiven(session),
    hasHiddenTampering: hasHiddenTampering(session, changes),
  };
}

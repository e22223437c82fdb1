// What an agent is told of the checks: beforehand, and when one has failed.
import { type Check, isProof } from "../../core/checks/check.ts";
import { findPrecheck } from "../../core/checks/findings.ts";
import { nameTestProblem } from "../../core/checks/judge_report.ts";
import { listFailing, type TestProblem } from "../../core/checks/tests.ts";
import { redactCheck } from "../../core/redact.ts";
import type { PrecheckStep } from "../../core/steps/step.ts";
import type { Job } from "../../jobs/job.ts";
import { isWindows } from "../../system/process/executable.ts";
import { shellName } from "../../system/process/shell.ts";
import { fenced, listSome, plural } from "../../system/text.ts";
import { joinLines, type PromptPart } from "./markdown.ts";

const MOST_OLD_FAILURES = 10;
const MOST_MERGED = 50;

/** `ending` finishes the sentence "the check …". The `problems` are the first of `count` tests that count against it. */
export type FailedCheck = {
  command: string;
  ending: string;
  output: string;
  tests?: { problems: TestProblem[]; count: number };
  /** The files of the project that have been merged in since it passed. */
  merged?: string[];
};

const listCommands = (checks: readonly Check[]): string => fenced(checks.map(({ command }) => command).join("\n"));

function listLines(lines: readonly string[], count: number): string {
  return fenced([...lines, ...count > lines.length ? [`and ${count - lines.length} more`] : []].join("\n"));
}

/** A dry run has no `prechecks`, and shows what is expected. */
function proofLines({ program, redactor }: Job, prechecks: readonly PrecheckStep[]): PromptPart {
  const failing = program.checks.filter(isProof).filter((check) =>
    !findPrecheck(prechecks, redactCheck(check, redactor))?.check.passed
  );
  return failing.length > 0 && `These fail until the task is done:\n${listCommands(failing)}`;
}

function reportLines(check: Check, precheck: PrecheckStep | undefined): string {
  const oldFailures = check.before === undefined ? listFailing(precheck?.baseline?.tests ?? []) : [];
  return joinLines(
    "This one is judged test by test. Do not remove, rename or skip a test, and leave none failing" +
      (oldFailures.length > 0 ? ", except those listed after it, which failed before the work began:" : ":"),
    listCommands([check]),
    oldFailures.length > 0 && listLines(oldFailures.slice(0, MOST_OLD_FAILURES), oldFailures.length),
  );
}

export function checksSection(job: Job, prechecks: readonly PrecheckStep[]): PromptPart {
  const { program: { checks }, sandbox, shell, redactor } = job;
  if (checks.length === 0) return undefined;
  const place = sandbox.mode === "workspace" ? "in a sandbox like yours" : "outside any sandbox";
  const unusualShell = shell ?? (isWindows ? "cmd" : undefined);
  const by = unusualShell ? `by ${shellName(unusualShell)}, ` : "";
  const withReports = checks.filter(({ junit }) => junit !== undefined);
  return joinLines(
    "## Checks",
    `After you report success, these are run ${by}${place}, and each must pass:`,
    listCommands(checks),
    proofLines(job, prechecks),
    ...withReports.map((check) => reportLines(check, findPrecheck(prechecks, redactCheck(check, redactor)))),
  );
}

/** A planner reports nothing, and no check runs after it. */
export function plannedChecksSection({ program: { checks } }: Job): PromptPart {
  return checks.length > 0 &&
    joinLines("## Checks", "The run that carries the plan out will have to pass these:", listCommands(checks));
}

function describeProblem(problem: TestProblem): string {
  const message = problem.message?.split("\n").map((line) => `    ${line}`) ?? [];
  return joinLines(nameTestProblem(problem), ...message);
}

export function describeFailedCheck({ command, ending, output, tests, merged }: FailedCheck): string {
  return joinLines(
    merged && `Your work passed, but the project has changed meanwhile, in ${listSome(merged, MOST_MERGED)}. ` +
        "Those changes are now in your files, and must stay.",
    `${merged ? "With them," : "You reported success, but"} this check ${ending}:`,
    fenced(command),
    tests ? `The ${plural(tests.count, "test")} that it fails by:` : "The end of its output:",
    tests ? listLines(tests.problems.map(describeProblem), tests.count) : fenced(output || "(none)"),
  );
}

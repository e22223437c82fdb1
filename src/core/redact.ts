// Redacting the values through which text from outside enters. Each function names the fields that hold such text, so
// that a very short secret cannot spoil a tag or an id.
import type { Head } from "../system/git/position.ts";
import type { Activity } from "./activity.ts";
import { redactOutputs } from "./answers/outputs.ts";
import type { Block } from "./block.ts";
import type { ChangeRecord } from "./changes.ts";
import type { Check } from "./checks/check.ts";
import type { Redactor } from "./redactor.ts";
import type { PrecheckStep, Report, Turn } from "./steps/step.ts";

export function redactPaths<File extends { path: string; from?: string }>(files: File[], { redact }: Redactor): File[] {
  return files.map((file) => ({ ...file, path: redact(file.path), ...file.from && { from: redact(file.from) } }));
}

export function redactActivity(activity: Activity, redactor: Redactor): Activity {
  const { redact } = redactor;
  const { id, text, output, changes } = activity;
  return {
    ...activity,
    id: redact(id),
    text: redact(text),
    output: redact(output),
    changes: changes && redactPaths(changes, redactor),
  };
}

/** For an error, a verdict, a result, or anything else that is a tag with words. */
export function redactMessage<Value extends { message: string; fix?: string }>(
  value: Value,
  { redact }: Redactor,
): Value {
  return { ...value, message: redact(value.message), ...value.fix && { fix: redact(value.fix) } };
}

export function redactCheck({ command, before, junit }: Check, { redact }: Redactor): Check {
  return { command: redact(command), ...before && { before }, ...junit !== undefined && { junit: redact(junit) } };
}

/** Only what a later session goes by is kept of it. */
export function redactPrecheck({ check, baseline, reports, added }: PrecheckStep, redactor: Redactor): PrecheckStep {
  const { redact } = redactor;
  return {
    type: "precheck",
    check: { ...check, ...redactCheck(check, redactor) },
    baseline: baseline && {
      exitCode: baseline.exitCode,
      tests: baseline.tests.map(([name, ...counts]) => [redact(name), ...counts]),
      debts: baseline.debts?.map(({ session, tests }) => ({ session, tests: tests.map(redact) })),
    },
    reports: reports?.map(redact),
    added: added?.map(redact),
    ending: "",
    output: "",
    blocks: [],
  };
}

export function redactBlocks(blocks: Block[], { redact }: Redactor): Block[] {
  return blocks.map((block) => ({ ...block, what: redact(block.what), flag: block.flag && redact(block.flag) }));
}

function redactEnd(end: Turn["end"], redactor: Redactor): Turn["end"] {
  if (end.type === "failed") return { ...end, error: redactMessage(end.error, redactor) };
  return end.type === "completed" && end.doubt ? { ...end, doubt: redactMessage(end.doubt, redactor) } : end;
}

/** Its paths stay as they are, since the files must be found by them. They are redacted where they are stored. */
export function redactTurn(turn: Turn, redactor: Redactor): Turn {
  return {
    ...turn,
    end: redactEnd(turn.end, redactor),
    lastMessage: redactor.redact(turn.lastMessage),
    commands: turn.commands.map(redactor.redact),
    likelyCause: turn.likelyCause && redactMessage(turn.likelyCause, redactor),
    blocks: redactBlocks(turn.blocks, redactor),
  };
}

/** Its paths stay as they are, like those of a turn. */
export function redactReport(report: Report, redactor: Redactor): Report {
  const reading = report.verdict;
  const verdict = reading.type === "valid"
    ? { ...reading, verdict: redactMessage(reading.verdict, redactor) }
    : redactMessage(reading, redactor);
  const outputs = report.outputs && redactOutputs(report.outputs, redactor);
  return { ...report, verdict, summary: redactor.redact(report.summary), outputs };
}

export function redactChangeRecord(record: ChangeRecord, redactor: Redactor): ChangeRecord {
  const { redact } = redactor;
  const { git } = record;
  const redactHead = (head: Head): Head => ({ ...head, branch: redact(head.branch) });
  return {
    ...record,
    files: redactPaths(record.files, redactor),
    unreported: redactPaths(record.unreported, redactor),
    unchanged: record.unchanged.map(redact),
    outside: record.outside.map(redact),
    untracked: redactPaths(record.untracked, redactor),
    in_the_way: record.in_the_way?.map(redact),
    left_behind: record.left_behind && redactPaths(record.left_behind, redactor),
    not_compared: redact(record.not_compared),
    git: git && {
      ...git,
      before: redactHead(git.before),
      after: redactHead(git.after),
      staged: git.staged.map(redact),
      command: redact(git.command),
    },
  };
}

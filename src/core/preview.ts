// What is about to happen, and what happened last time. These keys are those of the `preview` event of `--json`.
import type { Check } from "./checks/check.ts";
import { redactCheck } from "./redact.ts";
import type { Redactor } from "./redactor.ts";
import type { StoredSession } from "./reports.ts";
import type { SandboxMode } from "./sandbox_mode.ts";

/** `lines` are the first of the changed lines, each behind a `+` or `-`. */
export type ProgramDiff = { added: number; removed: number; lines: string[] };

/** A sensitive variable has neither `before` nor `after`. */
export type VariableChange = { name: string; change: "added" | "removed" | "changed"; before?: string; after?: string };

/** How a job differs from a session's fingerprint. Null where that part of the fingerprint is gone. */
export type Drift = { program: ProgramDiff | null; variables: VariableChange[] | null };

/** `not_compared` says why the work tree could not be held against the one that the plan was made for. */
export type Plan = { session_id: string; file: string; text: string; not_compared: string | null };

/** `custom` is the command line from the config, if it has one: a config can arrive with a clone. */
export type AgentPreview = { provider: string; model: string | null; effort: string | null; custom: string | null };

/** What a session goes on from. Without a `message`, the agent is asked to finish the task. */
export type Continuation = {
  session_id: string;
  message: string | null;
  /** The provider's conversation. Without one, the agent gets the task again. */
  conversation: string | null;
  /** Whether the user has taken that session's changes back. */
  undone: boolean;
  /** Whether that session's work is held, so that this one starts with it in its copy. */
  held: boolean;
  /** The first of the sources that differ from those of the job's last success. */
  changed_sources: string[];
};

/**
 * What `--each` has made of a program. `first` are some of the `count` values that will run. The `unconfirmed` ones run
 * only if a check fails that is new to them, and `--limit` has `left_out` some.
 */
export type ItemsPreview = {
  variable: string;
  count: number;
  up_to_date: number;
  unconfirmed: number;
  left_out: number;
  first: string[];
};

/** What a copy gets of the files that git ignores, and what it does not get of the project and its surroundings. */
export type CopyPreview = { brings: string[]; lacks: string[] };

/** What becomes of the work of a session in a copy, if it succeeds. Null for one in place. */
export type Isolation = "land" | "hold" | "discard" | null;

export type LimitPreview = { max_tokens: number | null; max_cost: number | null };

export type SpendingPreview = {
  command: LimitPreview;
  session: LimitPreview;
  /** The providers that report their usage only when a turn is over. */
  between_turns: string[];
};

export type PreviewDisplay = {
  /** The first lines of the task that are not empty, with its values filled in, and how many there are in all. */
  task: { lines: string[]; lineCount: number };
  /** The start of each value that is known before the run. A sensitive one is null. */
  values: { name: string; value: string | null }[];
  /** Both times are 0 for no limit. */
  timeoutMs: number;
  idleMs: number;
  /** The executable that the config names for the program's commands. */
  shell?: string;
  /** Whether a success adds a line to a lock. */
  isLocked?: boolean;
  /** Whether it is for `cf check`, so that nothing about the agent matters. */
  isOnlyChecks?: boolean;
};

/** The prompt is built from the same value, so the agent is told what the user was shown. */
export type Preview = {
  program_path: string;
  description: string | null;
  /** `guessed` says that the provider was picked for being the first on PATH. */
  agent: AgentPreview & { guessed: boolean };
  /** All its rungs, and the one that it begins on, counted from 1. */
  ladder?: { rungs: AgentPreview[]; start: number };
  /** How often it runs on each of the `agents` and items, and the `total` for all programs. */
  trial?: { runs: number; total: number; agents: AgentPreview[] };
  reviewer: AgentPreview | null;
  fallbacks: (AgentPreview & { caveat: string | null })[];
  /** The longest that the command waits for usage limits to end. */
  wait_ms: number;
  spending: SpendingPreview;
  sandbox: SandboxMode | "read-only";
  /** What this provider's sandbox does not hold. */
  caveat: string | null;
  /** The agent's settings, of the user or the project, that do not hold in the sandbox. */
  switched_off: string[];
  /** What the project's settings for the agent start outside the sandbox. */
  unconfined: string[];
  allow_network: boolean;
  allow_write: string[];
  isolation: Isolation;
  read_only: boolean;
  /** Their names. */
  outputs: string[];
  /** Only in the preview that is shown. */
  copy?: CopyPreview;
  setup: string[];
  items: ItemsPreview | null;
  skills: string[];
  mcp: { name: string; target: string }[];
  checks: string[];
  /** Those of the checks that have `before` or `junit`. */
  prechecks: Check[];
  /** The values that come from a file or a command. */
  computed: { name: string; from: "file" | "command"; text: string; confined: boolean }[];
  protect: string[];
  rounds: number | null;
  metric: { run: string; better: string; samples: number; min_gain: string } | null;
  attempts: number;
  needs: string[];
  last: StoredSession | null;
  /** The command that the last session failed by, with the end of its output. */
  last_failed_command: { command: string; output: string } | null;
  /** How things differ from the last session that succeeded, or from the one that is continued. */
  drift: Drift & { session_id: string | null } | null;
  history_ignored: boolean;
  /** With --if-needed, why the program is not up to date. */
  stale: string[];
  plan: Plan | null;
  continues: Continuation | null;
  /** What `cf continue --batch` tells a job that has no session to go on from. */
  message: string | null;
  display: PreviewDisplay;
};

/** For the user to see. What it has of the past, and its `display`, are redacted as they are made, since they are cut short. */
export function redactPreview(preview: Preview, redactor: Redactor): Preview {
  const { redact } = redactor;
  const { agent, ladder, trial, reviewer, metric, plan, continues, copy } = preview;
  const redactAgent = <T extends AgentPreview>(one: T): T => ({ ...one, custom: redact(one.custom) });
  return {
    ...preview,
    description: redact(preview.description),
    agent: redactAgent(agent),
    ladder: ladder && { ...ladder, rungs: ladder.rungs.map(redactAgent) },
    trial: trial && { ...trial, agents: trial.agents.map(redactAgent) },
    reviewer: reviewer && redactAgent(reviewer),
    fallbacks: preview.fallbacks.map(redactAgent),
    switched_off: preview.switched_off.map(redact),
    unconfined: preview.unconfined.map(redact),
    allow_write: preview.allow_write.map(redact),
    copy: copy && { brings: copy.brings.map(redact), lacks: copy.lacks.map(redact) },
    setup: preview.setup.map(redact),
    mcp: preview.mcp.map((server) => ({ ...server, target: redact(server.target) })),
    checks: preview.checks.map(redact),
    prechecks: preview.prechecks.map((check) => redactCheck(check, redactor)),
    computed: preview.computed.map((value) => ({ ...value, text: redact(value.text) })),
    protect: preview.protect.map(redact),
    metric: metric && { ...metric, run: redact(metric.run) },
    stale: preview.stale.map(redact),
    plan: plan && { ...plan, text: redact(plan.text) },
    message: redact(preview.message),
    continues: continues && { ...continues, message: redact(continues.message) },
  };
}

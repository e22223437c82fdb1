import type { McpServer } from "../config/mcp.ts";
import type { MetNeed } from "../core/answers/outputs.ts";
import type { Check } from "../core/checks/check.ts";
import type { StoredOptions } from "../core/journal.ts";
import type { Isolation } from "../core/preview.ts";
import type { Redactor } from "../core/redactor.ts";
import type { Metric } from "../core/rounds.ts";
import type { SandboxMode } from "../core/sandbox_mode.ts";
import type { SpendingLimit } from "../core/spending.ts";
import type { Prices } from "../core/usage.ts";
import { listAnswering } from "../program/graph.ts";
import { type Program, taskOf } from "../program/program.ts";
import { findReferences, type Reference } from "../program/references.ts";
import type { Variable } from "../program/variables.ts";
import type { Agent } from "../providers/provider.ts";
import type { ProgramRef } from "../store/namesakes.ts";

/** What stands between an agent's claim of success and a session's. */
export type Gate =
  | { readonly type: "protect" }
  | { readonly type: "check" } & Readonly<Check>
  | { readonly type: "review"; readonly agent: Agent };

export type SandboxSettings = {
  readonly mode: SandboxMode;
  readonly allowNetwork: boolean;
  /** Absolute paths. */
  readonly allowWrite: string[];
  /** The part of those two that no flag has asked for. */
  readonly byConfig: { readonly allowNetwork: boolean; readonly allowWrite: string[] };
};

export type Limits = {
  /** Both times are 0 for no limit. */
  readonly timeoutMs: number;
  readonly idleMs: number;
  /** How many tries the agent gets at passing the gates. */
  readonly attempts: number;
  /** Missing for a job that is not played in rounds. */
  readonly rounds?: number;
  /** What one session may spend. */
  readonly spending: SpendingLimit;
};

/** `raw` also keeps each provider line, and shows the launch line. */
export type TraceLevel = "off" | "events" | "raw";

/** How a job came by its agent. A session that continues it chooses in the same way. */
export type AgentChoice = {
  /** The model that the command line named. */
  readonly model?: string;
  /** Whether the provider took over from another, so that the program's `model` and `effort` are not for it. */
  readonly hasTakenOver: boolean;
};

/** Rungs count from 1. Only a job that goes on from a session begins above the first. */
export type Ladder = { readonly rungs: readonly Agent[]; readonly start: number };

/** A program with its values, agents and limits. Only `resolveJobs` makes one. */
export type Job = {
  /** Unique in its command: the program's id, with an item's value in brackets. */
  readonly id: string;
  /** What its history and memory are kept under. */
  readonly key: ProgramRef;
  /** The variable that has the item's value. */
  readonly itemVariable?: string;
  readonly isolation: Isolation;
  /** Whether it cannot be told to work in place. */
  readonly needsCopy: boolean;
  /** Whether its product is its answer alone. Its copy is then discarded. */
  readonly isReadOnly: boolean;
  /** The commands that prepare its workspace. The project itself needs none. */
  readonly setup: string[];
  readonly program: Program;
  readonly variables: Variable[];
  /** The ids of the programs that must succeed first, each with all its items. */
  readonly needs: string[];
  readonly neededPrograms: readonly Program[];
  /** On a ladder, it is that of the rung on which the job begins. */
  readonly agent: Agent;
  readonly ladder?: Ladder;
  /** Whether the agent's provider was picked for being the first on PATH. */
  readonly isAgentGuessed: boolean;
  readonly agentChoice: AgentChoice;
  /** `--rounds`, if this command or one that it continues has given it. */
  readonly roundsChoice: StoredOptions["rounds"];
  /** Who takes over, in order, at a usage limit or an outage. */
  readonly fallbacks: readonly Agent[];
  readonly prices: Prices;
  readonly mcp: McpServer[];
  /** The checks, between two looks at the protected files, and then the review. */
  readonly gates: readonly Gate[];
  readonly metric?: Metric;
  /** The executable that runs the program's commands, if the config names one. */
  readonly shell?: string;
  readonly sandbox: SandboxSettings;
  readonly limits: Limits;
  readonly redactor: Redactor;
  readonly trace: TraceLevel;
  readonly ignoresHistory: boolean;
};

/** For each program that a job needs, by id. */
export type MetNeeds = ReadonlyMap<string, MetNeed>;

/** The summaries and outputs of other programs that its task names. */
export function listUsedAnswers({ program, neededPrograms }: Job): Reference[] {
  return findReferences(taskOf(program), listAnswering(neededPrograms)).filter(({ kind }) => kind === "needs");
}

/** From the project. Nothing for a program without a lock. */
export const lockPathOf = ({ lock, source }: Program): string | undefined => lock ? `${source.file}.lock` : undefined;

export function findReviewer({ gates }: Job): Agent | undefined {
  return gates.find((gate) => gate.type === "review")?.agent;
}

/** Who may be given the next turn at the task, in order. On a ladder, a fallback can be a rung's own provider. */
export function nextWorkersOf({ agent, fallbacks }: Pick<Job, "agent" | "fallbacks">): Agent[] {
  return [agent, ...fallbacks.filter(({ config }) => config.name !== agent.config.name)];
}

/** The rungs that the job can still climb to. */
export const higherRungsOf = ({ ladder }: Job): Agent[] => ladder?.rungs.slice(ladder.start) ?? [];

/** Everyone who may be given the task. */
export const workersOf = (job: Job): Agent[] => [job.agent, ...higherRungsOf(job), ...job.fallbacks];

/** Everyone who may take a turn. */
export function agentsOf(job: Job): Agent[] {
  const reviewer = findReviewer(job);
  return reviewer ? [...workersOf(job), reviewer] : workersOf(job);
}

/** The keys that say whose an event is. */
export function addressOf({ id, key }: Job): { program_id: string; job?: string } {
  return id === key.id ? { program_id: key.id } : { program_id: key.id, job: id };
}

/** The jobs of one program differ only in their item, so the first can stand for them all. */
export function firstOfEachProgram(jobs: readonly Job[]): Job[] {
  return jobs.filter((job, index) => job.program !== jobs[index - 1]?.program);
}

/** The end of a sentence of advice, for a job that can follow it. */
export const orInPlace = ({ needsCopy }: Job): string => needsCopy ? "" : ", or pass --no-isolate";

import type { SandboxMode } from "../core/sandbox_mode.ts";
import type { McpServer } from "../config/mcp.ts";
import type { Step } from "../program/graph.ts";
import type { Variable } from "../program/variables.ts";
import type { Agent } from "../providers/provider.ts";
import type { Store } from "../store/layout.ts";
import type { Redactor } from "../core/redactor.ts";

/** A program with its values and its limits: enough to tell whether it is up to date. */
export type Task = Step & {
  store: Store;
  variables: Variable[];
  secrets: Redactor;
  sandbox: SandboxMode;
  allowNetwork: boolean;
  /** Absolute paths. */
  allowWrite: string[];
  /** 0 for no limit. */
  timeoutMs: number;
  idleMs: number;
};

/** A task with the agents that will do it. */
export type Job = Task & {
  agent: Agent;
  /** Whether the provider was picked for being the first on PATH. */
  guessed: boolean;
  reviewer?: Agent;
  mcp: McpServer[];
  /** `raw` also keeps each provider line, and shows the launch line. */
  trace: "off" | "events" | "raw";
  ignoreHistory: boolean;
};

/** The session that each needed program last succeeded in, and its summary, by id. */
export type Needs = Map<string, { session: string | null; summary: string }>;

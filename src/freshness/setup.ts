// `setup.json`: what an apply was started with. It is written first, so that `cf continue` can go on from any session.
import type { HistoryRecord } from "../core/record.ts";
import { PROTOCOL } from "../store/protocol_folder.ts";
import type { SessionFiles } from "../store/session_files.ts";
import { asList, asObject, asText, asTexts, type JsonObject } from "../system/json.ts";
import { type Inputs, inputsOf, loadFingerprint, parseMaskedDigests } from "./fingerprint.ts";
import type { AgentChoice, Job, MetNeeds } from "../jobs/job.ts";
import { keyedDigest } from "./keyed_digest.ts";

export type Setup = {
  inputs: Inputs;
  /** The agent that the session began with. */
  provider: string | null;
  agentChoice: AgentChoice;
  allowNetwork: boolean;
  allowWrite: string[];
  itemVariable?: string;
  /** The name of its copy, if it was isolated. */
  copy?: string;
  /** Whether its work was to be held even after a success. */
  holds: boolean;
  /** What it was told of the programs that it needs. */
  needs: MetNeeds;
};

export async function saveSetup(
  job: Job,
  files: SessionFiles,
  { needs, copy }: Pick<Setup, "needs" | "copy">,
): Promise<void> {
  files.write("setup", {
    ...await inputsOf(job, keyedDigest({ createKey: true })),
    provider: job.agent.config.name,
    model: job.agentChoice.model ?? null,
    took_over: job.agentChoice.hasTakenOver,
    allow_network: job.sandbox.allowNetwork,
    allow_write: job.sandbox.allowWrite,
    item_variable: job.itemVariable,
    copy,
    hold: job.isolation === "hold",
    needs: job.redactor.redactAll([...needs].map(([id, need]) => ({ id, ...need }))),
  });
}

/** Before there was a `setup.json`, a session that failed kept its values only in the copy that the agent was given. */
function reconstructSetup(files: SessionFiles, { provider, model }: HistoryRecord): Setup {
  const fingerprint = loadFingerprint(files);
  return {
    inputs: { ...fingerprint, variables: fingerprint.variables ?? files.protocolCopy(PROTOCOL.variables) },
    provider,
    agentChoice: { model: model ?? undefined, hasTakenOver: false },
    allowNetwork: false,
    allowWrite: [],
    holds: false,
    needs: new Map(),
  };
}

function parseNeed({ id, session, summary }: JsonObject): [string, { session: string | null; summary: string }] {
  return [asText(id), { session: asText(session) || null, summary: asText(summary) }];
}

export function loadSetup(files: SessionFiles, record: HistoryRecord): Setup {
  const stored = files.json("setup");
  if (!stored) return reconstructSetup(files, record);
  return {
    inputs: {
      program: asText(stored.program),
      variables: asObject(stored.variables),
      digests: asObject(stored.digests),
      masked: parseMaskedDigests(stored.masked),
    },
    provider: asText(stored.provider) || null,
    agentChoice: { model: asText(stored.model) || undefined, hasTakenOver: stored.took_over === true },
    allowNetwork: stored.allow_network === true,
    allowWrite: asTexts(stored.allow_write),
    itemVariable: asText(stored.item_variable) || undefined,
    copy: asText(stored.copy) || undefined,
    holds: stored.hold === true,
    needs: new Map(asList(stored.needs).map(asObject).map(parseNeed)),
  };
}

/** The values that can be used again. One that had a secret masked in it is no longer what it was. */
export function reusableValues({ variables = {}, masked }: Inputs): Record<string, string> {
  const values = Object.entries(variables).map(([name, value]) => [name, String(value)] as const);
  const isIntact = (name: string, value: string): boolean =>
    masked ? !Object.hasOwn(masked.variables, name) : !value.includes("***");
  return Object.fromEntries(values.filter(([name, value]) => isIntact(name, value)));
}

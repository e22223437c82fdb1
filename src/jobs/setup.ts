// `setup.json`: what an apply was started with. It is written first, so that `cf continue` can go on from any session.
import type { HistoryRecord } from "../core/record.ts";
import { PROTOCOL } from "../store/protocol_folder.ts";
import type { SessionFiles } from "../store/session_files.ts";
import { asObject, asText, asTexts } from "../system/json.ts";
import { type Inputs, inputsOf, loadFingerprint, parseMaskedDigests } from "./fingerprint.ts";
import type { AgentChoice, Job } from "./job.ts";
import { keyedDigest } from "./keyed_digest.ts";

export type Setup = {
  inputs: Inputs;
  /** The agent that the session began with. */
  provider: string | null;
  agentChoice: AgentChoice;
  allowNetwork: boolean;
  allowWrite: string[];
};

export async function saveSetup(job: Job, files: SessionFiles): Promise<void> {
  files.write("setup", {
    ...await inputsOf(job, keyedDigest({ createKey: true })),
    provider: job.agent.config.name,
    model: job.agentChoice.model ?? null,
    took_over: job.agentChoice.hasTakenOver,
    allow_network: job.sandbox.allowNetwork,
    allow_write: job.sandbox.allowWrite,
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
  };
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
  };
}

/** The values that can be used again. One that had a secret masked in it is no longer what it was. */
export function reusableValues({ variables = {}, masked }: Inputs): Record<string, string> {
  const values = Object.entries(variables).map(([name, value]) => [name, String(value)] as const);
  const isIntact = (name: string, value: string): boolean =>
    masked ? !Object.hasOwn(masked.variables, name) : !value.includes("***");
  return Object.fromEntries(values.filter(([name, value]) => isIntact(name, value)));
}

// What a session that succeeded was run on: `program.md`, `variables.json` and the digests in `basis.json`.
import { loadDigestKey } from "../store/digest_key.ts";
import type { SessionFiles } from "../store/session_files.ts";
import { hmac } from "../system/digest.ts";
import { asObject, type JsonObject } from "../system/json.ts";
import type { Job, MetNeeds } from "./job.ts";

/** A digest or stamp for each file, by path. */
export type Stamps = Record<string, string>;

/** A part that is missing was not stored, or is gone. */
export type Fingerprint = {
  program?: string;
  variables?: JsonObject;
  /** Of the sensitive variables, by name. */
  digests: JsonObject;
  sources: JsonObject;
  /** The session that each needed job had last succeeded in, by id. */
  needs: JsonObject;
  /** The work tree that a plan was made for. */
  tree?: JsonObject;
};

/** The variables that are not sensitive, by name, as they are stored and as the agent's `agent_variables.json` has them. */
export function plainVariables({ variables, redactor }: Job): Record<string, string> {
  const plain = variables.filter(({ sensitive }) => !sensitive).sort((a, b) => a.name < b.name ? -1 : 1);
  return Object.fromEntries(plain.map(({ name, value }) => [name, redactor.redact(value)]));
}

/** Without a key a digest is null, and its value always counts as changed. */
export async function digestSensitive(
  { variables }: Job,
  { createKey }: { createKey: boolean },
): Promise<Record<string, string | null>> {
  const sensitive = variables.filter((variable) => variable.sensitive);
  const key = sensitive.length > 0 ? loadDigestKey({ create: createKey }) : undefined;
  const digests = new Map<string, string | null>();
  for (const { name, value } of sensitive) {
    digests.set(name, key ? await hmac(key, `${name}=${value}`) : null);
  }
  return Object.fromEntries(digests);
}

/** A file's name can hold a secret too. */
export function redactPaths({ redactor }: Job, stamps: Stamps): Stamps {
  return Object.fromEntries(Object.entries(stamps).map(([path, stamp]) => [redactor.redact(path), stamp]));
}

export async function saveFingerprint(
  job: Job,
  files: SessionFiles,
  { needs, sources, tree }: { needs: MetNeeds; sources: Stamps; tree?: Stamps },
): Promise<void> {
  files.write("program", job.redactor.redact(job.program.source.text));
  files.write("variables", plainVariables(job));
  files.write("fingerprint", {
    digests: await digestSensitive(job, { createKey: true }),
    sources: redactPaths(job, sources),
    needs: Object.fromEntries([...needs].map(([id, { session }]) => [id, session])),
    tree: tree && redactPaths(job, tree),
  });
}

export function loadFingerprint(files: SessionFiles): Fingerprint {
  const { digests, sources, needs, tree } = files.json("fingerprint") ?? {};
  return {
    program: files.text("program"),
    variables: files.json("variables"),
    digests: asObject(digests),
    sources: asObject(sources),
    needs: asObject(needs),
    tree: tree ? asObject(tree) : undefined,
  };
}

// What a session that succeeded was run on: `program.md`, `variables.json` and the digests in `basis.json`.
import { join } from "node:path";
import { type Inputs, type MaskedDigests, parseMaskedDigests } from "../core/journal.ts";
import type { Job, MetNeeds } from "../jobs/job.ts";
import { assignmentOf, type Variable } from "../program/variables.ts";
import type { SourceReading } from "../sources/read.ts";
import { SessionFiles } from "../store/session_files.ts";
import { lstat } from "../system/files.ts";
import { asObject, asTexts, type JsonObject } from "../system/json.ts";
import { sealOf } from "./approval.ts";
import { type KeyedDigest, keyedDigest } from "./keyed_digest.ts";
import { loadStoredSources, type StoredSources, storePlainSources, toStoredSources } from "./stored_sources.ts";

/** A digest or stamp for each file, by path. */
export type Stamps = Record<string, string>;

export type Fingerprint = Inputs & {
  /** Nothing if their list is gone. It is a function because a long list is slow to read, and seldom needed. */
  loadSources(): StoredSources | undefined;
  /** The variables whose commands the user approved, and that the session ran. */
  computed: string[];
  /** What shows that the user approved its commands in this project. */
  seal: unknown;
  /** Whether the session was stopped before it had read its sources. */
  areSourcesUnread: boolean;
  /** The session that each needed job had last succeeded in, by id. */
  needs: JsonObject;
  /** The work tree that a plan was made for. */
  tree?: JsonObject;
};

/** The variables that are not sensitive, by name, as they are stored and as the agent's `agent_variables.json` has them. */
export function plainVariables({ variables, redactor }: Job): Record<string, string> {
  const plain = variables.filter(({ sensitive, isPending }) => !sensitive && !isPending).sort((a, b) =>
    a.name < b.name ? -1 : 1
  );
  return Object.fromEntries(plain.map(({ name, value }) => [name, redactor.redact(value)]));
}

/** Whether the last line has a line end makes no difference to a program. */
export const withLineEnd = (text: string): string => text.endsWith("\n") ? text : `${text}\n`;

async function digestVariables(variables: Variable[], digestOf: KeyedDigest): Promise<JsonObject> {
  const digests = new Map<string, string | null>();
  for (const variable of variables) digests.set(variable.name, await digestOf(assignmentOf(variable)));
  return Object.fromEntries(digests);
}

async function digestMasked({ program, variables, redactor }: Job, digestOf: KeyedDigest): Promise<MaskedDigests> {
  const { text } = program.source;
  const masked = variables.filter(({ sensitive, value }) => !sensitive && redactor.findsSecretIn(value));
  return {
    program: redactor.findsSecretIn(text) ? await digestOf(withLineEnd(text)) : undefined,
    variables: await digestVariables(masked, digestOf),
  };
}

export async function inputsOf(job: Job, digestOf: KeyedDigest): Promise<Required<Inputs>> {
  return {
    program: job.redactor.redact(job.program.source.text),
    variables: plainVariables(job),
    digests: await digestVariables(job.variables.filter(({ sensitive }) => sensitive), digestOf),
    masked: await digestMasked(job, digestOf),
    workedOut: job.variables.filter(({ source }) => source).map(({ name }) => name),
  };
}

/**
 * The values that can be used again. One that had a secret masked in it is no longer what it was, and one from a file or
 * a command is worked out for each run.
 */
export function reusableValues(
  { variables = {}, masked, workedOut }: Inputs = { digests: {} },
): Record<string, string> {
  const given = Object.entries(variables).filter(([name]) => !asTexts(workedOut).includes(name));
  const values = given.map(([name, value]) => [name, String(value)] as const);
  const isIntact = (name: string, value: string): boolean =>
    masked ? !Object.hasOwn(masked.variables, name) : !value.includes("***");
  return Object.fromEntries(values.filter(([name, value]) => isIntact(name, value)));
}

/** Whether it takes commands of the program's to tell that the job is up to date. */
export function hasCommands({ program, variables }: Job): boolean {
  return program.checks.length > 0 || variables.some(({ source }) => source?.type === "command");
}

/** A file's name can hold a secret too. */
export function redactStamps({ redactor }: Job, stamps: Stamps): Stamps {
  return Object.fromEntries(Object.entries(stamps).map(([path, stamp]) => [redactor.redact(path), stamp]));
}

export async function saveFingerprint(
  job: Job,
  files: SessionFiles,
  { needs, sources, tree }: { needs: MetNeeds; sources: SourceReading; tree?: Stamps },
): Promise<void> {
  const digestOf = keyedDigest({ createKey: true });
  const stored = sources.type === "read" ? await toStoredSources(job, sources.files, digestOf) : undefined;
  const { program, variables, digests, masked } = await inputsOf(job, digestOf);
  // This goes first. Should it fail, the program's copy is missing too, and so the session is never up to date.
  files.write("fingerprint", {
    digests,
    masked,
    sources: storePlainSources(files, stored?.plain ?? {}),
    secret_sources: stored?.secret ?? [],
    computed: job.variables.filter(({ source }) => source?.type === "command").map(({ name }) => name),
    seal: hasCommands(job) ? await sealOf(files, digestOf) : undefined,
    sources_unread: sources.type === "cut_short",
    needs: Object.fromEntries([...needs].map(([id, { session }]) => [id, session])),
    tree: tree && redactStamps(job, tree),
  });
  files.write("program", program);
  files.write("variables", variables);
}

/** Where the fingerprint goes of a later program for which `--unfinished` has accepted the session's work. */
export const acceptedIn = (files: SessionFiles): SessionFiles => new SessionFiles(join(files.folder, "accepted"));

/** The files that hold what a session counts as having run on. `variables` is the last to be written. */
export function findFingerprintFiles(files: SessionFiles): SessionFiles {
  const accepted = acceptedIn(files);
  return lstat(accepted.folder)?.isDirectory && lstat(accepted.path("variables")) ? accepted : files;
}

export function loadFingerprint(session: SessionFiles): Fingerprint {
  const files = findFingerprintFiles(session);
  const { digests, masked, computed, seal, sources, secret_sources, sources_unread, needs, tree } =
    files.json("fingerprint") ?? {};
  return {
    program: files.text("program"),
    variables: files.json("variables"),
    digests: asObject(digests),
    masked: parseMaskedDigests(masked),
    loadSources: () => loadStoredSources(files, sources, secret_sources),
    computed: asTexts(computed),
    seal,
    areSourcesUnread: sources_unread === true,
    needs: asObject(needs),
    tree: tree ? asObject(tree) : undefined,
  };
}

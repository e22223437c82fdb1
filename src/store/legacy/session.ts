// The side files of a session that has no journal, as the entries that it would have now.
import { basename, join, resolve } from "node:path";
import {
  type Conversation,
  type CopyRef,
  type JournalEntry,
  type Opened,
  parseMaskedDigests,
  type WorkPlace,
} from "../../core/journal.ts";
import { type FailedCommand, type Result, RESULT_TYPES } from "../../core/result.ts";
import type { Round } from "../../core/rounds.ts";
import type { SessionSpending } from "../../core/spending.ts";
import type { CheckStep, RoundEndStep, Step } from "../../core/steps/step.ts";
import { listFolder, readText } from "../../system/files.ts";
import {
  asList,
  asNumber,
  asObject,
  asText,
  asTexts,
  isObject,
  type JsonObject,
  parseJson,
} from "../../system/json.ts";
import { parseSpending } from "../history/record.ts";
import type { SessionFiles } from "../session_files.ts";
import { findCopiesFolder, ownerFileOf } from "../state_folder.ts";
import { placeLegacyCopy } from "./copy.ts";

type ReadJson = (name: string) => JsonObject | undefined;

const OUTCOMES: readonly Round["outcome"][] = ["baseline", "kept", "reverted", "done"];
const STORED_COMMAND = /^# command\n([^]*?)\n\n# output\n([^]*)/;
const BLAME = /^the (check|setup command|metric) "/;

/** Work that could not be stored was moved aside with its copy, and the project may have been renamed since. */
function findCopy(files: SessionFiles, name: string, isInUse: boolean): CopyRef {
  const session = basename(files.folder);
  const ref = placeLegacyCopy(resolve(files.folder, "../../../../.."), name);
  const copies = findCopiesFolder(ref.project);
  const projects = isInUse ? listFolder(copies).map((project) => join(copies, project.name)) : [];
  const candidates = projects.flatMap((folder) =>
    [`held-${session}`, basename(ref.folder)].map((end) => join(folder, end))
  );
  return { ...ref, folder: candidates.find((folder) => readText(ownerFileOf(folder)) === session) ?? ref.folder };
}

/** Before there was a `setup.json`, a session that failed kept its values only in the copy that the agent was given. */
function readOpened(files: SessionFiles, read: ReadJson, work: WorkPlace): Opened {
  const setup = read("setup.json");
  const { provider, model } = setup ?? read("outcome.json") ?? {};
  const { digests, masked } = setup ?? read("basis.json") ?? {};
  const variables = setup?.variables ?? read("variables.json") ?? read("protocol/agent_variables.json");
  return {
    type: "opened",
    version: 0,
    options: {
      provider: asText(provider) || undefined,
      model: asText(model) || undefined,
      hasTakenOver: setup?.took_over === true,
      allowNetwork: setup?.allow_network === true,
      allowWrite: asTexts(setup?.allow_write),
      itemVariable: asText(setup?.item_variable) || undefined,
      holds: setup?.hold === true,
    },
    inputs: {
      program: setup ? asText(setup.program) : files.text("program"),
      variables: isObject(variables) ? variables : undefined,
      digests: asObject(digests),
      masked: parseMaskedDigests(masked),
    },
    needs: asList(setup?.needs).map(asObject).map(({ id, session, summary }) => (
      { id: asText(id), session: asText(session) || null, summary: asText(summary) }
    )),
    secrets: [],
    hasUntracedSecrets: Object.keys(asObject(digests)).length > 0,
    copy: setup?.copy ? findCopy(files, asText(setup.copy), work === "in_copy") : undefined,
  };
}

function readRound(stored: JsonObject): RoundEndStep {
  const round: Round = {
    round: asNumber(stored.round) ?? 0,
    outcome: OUTCOMES.find((outcome) => outcome === stored.outcome) ?? "done",
    note: asText(stored.note),
    samples: asList(stored.samples).filter((sample) => typeof sample === "number"),
    figure: typeof stored.figure === "number" ? stored.figure : null,
    files: asNumber(stored.files) ?? 0,
    message: asText(stored.message),
  };
  return { type: "round_end", round, result: { type: "success" } };
}

function readCheck({ command, passed, exit_code, duration_ms }: JsonObject): CheckStep {
  const check = {
    command: asText(command),
    passed: passed === true,
    exit_code: asNumber(exit_code) ?? null,
    duration_ms: asNumber(duration_ms) ?? 0,
  };
  return { type: "check", check, ending: "", output: "", blocks: [] };
}

function readUnmended(unmended: JsonObject): Step[] {
  const files = Object.entries(unmended).map(([path, digests]): JsonObject => ({ ...asObject(digests), path }));
  const expected = Object.fromEntries(files.filter((file) => file.expected).map((file) => [file.path, file.expected]));
  const changed = files.map((
    { path, left },
  ) => ({ path: asText(path), change: "modified", digest: asText(left) || null } as const));
  return [{ type: "protect_start", patterns: [], values: {}, expected, exempt: [] }, { type: "protect", changed }];
}

/** Only the error's words say whether the command that ran last is to blame. They may have been cut short. */
function findFailedCommand({ folder }: SessionFiles, error: string): FailedCommand | undefined {
  const [opening, role] = BLAME.exec(error) ?? [];
  if (!opening) return undefined;
  const names = listFolder(join(folder, "checks")).map(({ name }) => name).sort((a, b) => parseInt(a) - parseInt(b));
  const [, command = "", output = ""] =
    STORED_COMMAND.exec(readText(join(folder, "checks", names.at(-1) ?? "")) ?? "") ?? [];
  const naming = `${opening}${command}"`;
  if (!error.startsWith(naming) && !naming.startsWith(error.replace(/…$/, ""))) return undefined;
  const problem = `the ${role}${error.slice(naming.length) || " failed"}`;
  return { command, output, problem: problem.replace(/^the check exited with/, "a check failed with exit code") };
}

function readResult(files: SessionFiles, outcome: JsonObject): Result {
  const type = RESULT_TYPES.find((known) => known === (outcome.result ?? outcome.status)) ?? "failure";
  if (type === "success") return { type };
  const message = asText(outcome.error);
  const mayBlame = type === "check_failed" || type === "conflict" || type === "timeout";
  return { type, message, fix: asText(outcome.fix), command: mayBlame ? findFailedCommand(files, message) : undefined };
}

/** A session that was killed in its copy had stored neither a landing nor its changes. */
function findWork(read: ReadJson): WorkPlace {
  const landing = read("landing.json");
  if (landing) return landing.keeps_copy ? "in_copy" : "stored";
  return read("setup.json")?.copy && !read("changes.json") ? "in_copy" : "none";
}

export function readLegacyEntries(files: SessionFiles): JournalEntry[] {
  const parsed = new Map<string, unknown>();
  const read: ReadJson = (name) => {
    if (!parsed.has(name)) parsed.set(name, parseJson(readText(join(files.folder, name))));
    return isObject(parsed.get(name)) ? asObject(parsed.get(name)) : undefined;
  };
  const work = findWork(read);
  const [outcome, conversation, landing, undone] = ["outcome", "conversation", "landing", "undone"].map((name) =>
    read(`${name}.json`)
  );
  const reported = asTexts((readText(join(files.folder, "reported.jsonl")) ?? "").split("\n").map(parseJson));
  const overlaps = Object.entries(read("overlaps.json") ?? {});

  const entries: (JournalEntry | false | undefined)[] = [
    readOpened(files, read, work),
    ...asList(read("rounds.json")?.rounds).map(asObject).map(readRound),
    { type: "ready" },
    { type: "progress", reported, conversation: conversation as Conversation | undefined },
    ...asList(outcome?.checks).map(asObject).map(readCheck),
    ...readUnmended(read("unmended.json") ?? {}),
    { type: "work", place: work },
    outcome && { type: "closed", result: readResult(files, outcome) },
    landing?.state === "continued" && { type: "superseded" },
    landing?.state === "landed" &&
    { type: "landed", by: basename(files.folder), createdFolders: asTexts(landing.created_folders) },
    undone && { type: "undone", paths: asTexts(undone.paths) },
    ...overlaps.map(([by, paths]) => ({ type: "overlapped", by, reported: asTexts(paths) } as const)),
  ];
  return entries.filter((entry) => entry !== false && entry !== undefined);
}

/** What a session that was killed had spent. `liveFolder` is its folder under `history/live/`. */
export function readLegacySpending(liveFolder: string): SessionSpending | undefined {
  const stored = parseJson(readText(join(liveFolder, "spending.json")));
  return isObject(stored) ? parseSpending(stored) : undefined;
}

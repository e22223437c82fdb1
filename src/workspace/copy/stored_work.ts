// Work that waits to land: in its session's files or, where those cannot hold all of it, with its copy.
import { join } from "node:path";
import { loadLanding } from "../../store/landing.ts";
import { SessionFiles } from "../../store/session_files.ts";
import { lstat, readText, replaceFile } from "../../system/files.ts";
import type { Contents } from "../../system/git/objects.ts";
import { neededObjects, type Transition } from "../../system/git/versions.ts";
import { asList, asNumber, asObject, parseJson } from "../../system/json.ts";
import { type CopyLocation, locateKeptCopy } from "./location.ts";
import type { WholeFile, Work } from "./work.ts";

const listOf = ({ own }: CopyLocation): string => join(own, "work.json");

function loadContents(files: SessionFiles, transitions: Transition[]): Contents | undefined {
  const contents: Contents = new Map();
  for (const id of transitions.flatMap(neededObjects)) {
    const bytes = files.contents(id);
    if (!bytes) return undefined;
    contents.set(id, bytes);
  }
  return contents;
}

/** Nothing is redacted here. The folder is private, and lies outside the project. */
export function saveWithCopy(location: CopyLocation, { files, contents, wholeFiles, source }: Work): void {
  new SessionFiles(location.own).writeContents(contents);
  replaceFile(listOf(location), JSON.stringify({ files, wholeFiles, since: source.since }), 0o600);
}

function loadFromCopy(location: CopyLocation): Work | undefined {
  const stored = asObject(parseJson(readText(listOf(location))));
  const since = asNumber(stored.since);
  const files = asList(stored.files) as Transition[];
  const contents = loadContents(new SessionFiles(location.own), files);
  if (since === undefined || !contents) return undefined;
  // A session that was cut off in a round has left that round in its work tree.
  const root = lstat(location.best) ? location.best : location.root;
  return { files, contents, wholeFiles: asList(stored.wholeFiles) as WholeFile[], source: { root, since } };
}

/** Nothing if a part of it is missing. */
export function loadHeldWork(projectRoot: string, session: string, sessionFiles: SessionFiles): Work | undefined {
  const kept = locateKeptCopy(projectRoot, session);
  if (loadLanding(sessionFiles)?.keeps_copy) return loadFromCopy(kept);
  const files = sessionFiles.versions()?.files;
  const contents = files && loadContents(sessionFiles, files);
  return contents && { files, contents, wholeFiles: [], source: { root: kept.root, since: 0 } };
}

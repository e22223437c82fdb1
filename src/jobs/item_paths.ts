// The paths that `--each` matches. An agent is not to be paid for editing installed packages that only `**` has reached.
import { basename } from "node:path/posix";
import { matchPaths } from "../sources/match.ts";
import { listIgnoredAmong } from "../system/git/tracked.ts";
import { neverAborted } from "../system/process/abort.ts";
import { kindOfIgnored } from "../workspace/copy/ignored.ts";

export async function findItemPaths(projectRoot: string, pattern: string): Promise<string[]> {
  const named = new Set(pattern.split(/[/\\{},]/));
  const opened = new Set<string>();
  const met = new Set<string>();
  function mayEnter(folder: string): boolean {
    if (opened.has(folder) || named.has(basename(folder))) return true;
    const isOfTool = ["dependencies", "cache"].includes(kindOfIgnored(projectRoot, folder));
    if (isOfTool) met.add(folder);
    return !isOfTool;
  }

  // Git is asked only about the few folders that look like a tool's. One that it tracks may hold more of them.
  while (true) {
    met.clear();
    const paths = matchPaths(projectRoot, pattern, mayEnter);
    const ignored = await listIgnoredAmong(projectRoot, [...met], neverAborted()) ?? met;
    const wanted = met.difference(ignored);
    if (wanted.size === 0) return paths;
    for (const folder of wanted) opened.add(folder);
  }
}

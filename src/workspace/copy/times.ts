// The times of a copy's files. Git gives every file that it writes the present one, and make then builds the wrong things.
import { lstat, orNothing } from "../../system/files.ts";
import { Pace } from "../../system/pace.ts";

const GOES_BY_TIMES = /(^|\/)((GNU)?[Mm]akefile[^/]*|[^/]+\.(mk|ninja|smk)|Rakefile|Snakefile)$/;

/** Git must read a file again once its time has changed, which about doubles what its copy costs. */
const MOST_FILES_WITHOUT_NEED = 2000;

export function needsTimes(paths: string[]): boolean {
  return paths.length <= MOST_FILES_WITHOUT_NEED || paths.some((path) => GOES_BY_TIMES.test(path));
}

export function giveTime(source: string, target: string): void {
  const time = lstat(source)?.mtime;
  // To set a link's time would set that of its target.
  if (time && lstat(target)?.isFile) orNothing(() => Deno.utimeSync(target, time, time));
}

export async function giveTimes(
  sourceRoot: string,
  targetRoot: string,
  paths: string[],
  signal: AbortSignal,
): Promise<void> {
  const pace = new Pace(signal);
  for (const path of paths) {
    if (pace.isDue) await pace.pause();
    giveTime(`${sourceRoot}/${path}`, `${targetRoot}/${path}`);
  }
}

// What `cf status` costs for a program with very many sources.
import { sleep } from "../../src/system/process/timers.ts";
import { interleave, type Row } from "./measure.ts";
import { cf, standInWorld } from "./subjects.ts";

const FILES = 20_000;
const FOLDERS = 200;

/** A file that has just been written is read in full, by git and by us, until its time stamps can be trusted. */
const SETTLING_MS = 3000;

export async function manySources(): Promise<Row[]> {
  await using small = standInWorld();
  await using large = standInWorld();
  large.program(`sources: ["src/**/*.ts"]`);
  for (let n = 0; n < FILES; n++) large.write(`src/${n % FOLDERS}/${n}.ts`, `export const n = ${n};\n`);
  large.sh("git add -A; git -c gc.auto=0 commit -qm files; git gc -q");
  await sleep(SETTLING_MS);
  large.sh("git status");
  for (const world of [small, large]) (await world.apply()).is(0);

  const { figure, smallStatus, gitStatus } = await interleave(11, {
    figure: cf(large, "status", "task.md"),
    smallStatus: cf(small, "status", "task.md"),
    gitStatus: () => ({ world: large, line: ["git", "status"] }),
  });
  const baseline = { ms: smallStatus.ms + gitStatus.ms, mib: Math.max(smallStatus.mib, gitStatus.mib) };
  const against = "a small status plus `git status`";
  return [{ work: "`cf status` with 20,000 sources", figure, against, baseline, timeTarget: 2 }];
}

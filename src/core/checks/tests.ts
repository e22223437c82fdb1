// The tests of one report, and how they differ from those of another.

/** Several tests may have one name, so each name has counts. It is a tuple, since a journal stores many. */
export type TestTally = [name: string, passed: number, failed: number, skipped: number];

/** The tests that a failed session has left broken or missing. There may be none. */
export type Debt = { session: string; tests: string[] };

/** What a check's tests are held against. */
export type Baseline = {
  tests: TestTally[];
  /** What the command exited with then. */
  exitCode: number;
  /** Those of the `tests` that failed, and that accepted work has since made pass. They may not fail again. */
  mended?: string[];
  /** One for each failed session whose changes were in the files. It is absent where the history was ignored. */
  debts?: Debt[];
};

/** A test that counts against a check. */
export type TestProblem = { name: string; kind: "failed" | "gone" | "skipped"; message?: string };

/** It stands between a test's file, its suites and its own name. */
export const NAME_SEPARATOR = " › ";

/** Runners report a file, a package or a hook that could not run as one test. The real ones take its place later. */
const STANDS_FOR_SUITE = /^("(before|after) (all|each)" hook\b|\[(build|setup) failed\]$|TestMain$)/;
const SCRIPT_NAME = /^\S+\.[cm]?[jt]sx?$/;

const absent = (name: string): TestTally => [name, 0, 0, 0];

const isAbsent = ([, ...counts]: TestTally): boolean => counts.every((count) => count === 0);

const byName = (tests: readonly TestTally[]): Map<string, TestTally> => new Map(tests.map((test) => [test[0], test]));

function findKindOfProblem(before: TestTally, after: TestTally): TestProblem["kind"] | undefined {
  const [, passedBefore, failedBefore, skippedBefore] = before;
  const [, passed, failed, skipped] = after;
  if (failed > failedBefore) return "failed";
  if (passed + failed + skipped < passedBefore + failedBefore + skippedBefore) return "gone";
  return passed + failed < passedBefore + failedBefore ? "skipped" : undefined;
}

/** The starts of the names of the tests that have run, up to each place where a name is divided. */
function listSuites(tests: readonly TestTally[]): Set<string> {
  const suites = new Set<string>();
  const divider = new RegExp(`${NAME_SEPARATOR}|\\.`, "g");
  for (const [name, passed, failed] of tests) {
    if (passed + failed === 0) continue;
    for (const { index } of name.matchAll(divider)) suites.add(name.slice(0, index));
  }
  return suites;
}

/** A file that fails to load is reported as one test. This recognizes such a name, once its tests are listed one by one. */
function recognizeReplaced(added: readonly TestTally[], after: readonly TestTally[]): (name: string) => boolean {
  const [newSuites, allSuites] = [listSuites(added), listSuites(after)];
  // Where names do not start with their file, there is no telling which tests are a file's.
  const namesFiles = after.some(([name]) => name.includes(NAME_SEPARATOR) && SCRIPT_NAME.test(firstPartOf(name)));
  const hasNewTests = added.some(([, passed, failed]) => passed + failed > 0);
  return (name) => {
    const parts = name.split(NAME_SEPARATOR);
    const ownName = parts.pop()!;
    if (newSuites.has(name)) return true;
    if (STANDS_FOR_SUITE.test(ownName)) return allSuites.has(parts.join(NAME_SEPARATOR));
    return SCRIPT_NAME.test(ownName) && !namesFiles && hasNewTests;
  };
}

const firstPartOf = (name: string): string => name.split(NAME_SEPARATOR, 1)[0]!;

/** The tallies of `after` that differ from those of `before`. A test that has gone has one of zeros. */
export function diffTests(before: readonly TestTally[], after: readonly TestTally[]): TestTally[] {
  const [earlier, later] = [byName(before), byName(after)];
  const differs = (test: TestTally): boolean => test.some((value, index) => value !== earlier.get(test[0])?.[index]);
  const gone = before.filter(([name]) => !later.has(name)).map(([name]) => absent(name));
  return [...after.filter(differs), ...gone];
}

/** The reverse of `diffTests`. */
export function withChangedTests(before: readonly TestTally[], changed: readonly TestTally[]): TestTally[] {
  return [...byName([...before, ...changed]).values()].filter((test) => !isAbsent(test));
}

/** The tests that fail and did not, and those that have gone or are newly skipped. */
export function findTestProblems(before: readonly TestTally[], after: readonly TestTally[]): TestProblem[] {
  const earlier = byName(before);
  const changed = diffTests(before, after);
  const problems = changed.flatMap((test): TestProblem[] => {
    const [name] = test;
    const kind = findKindOfProblem(earlier.get(name) ?? absent(name), test);
    return kind ? [{ name, kind }] : [];
  });
  if (!problems.some(({ kind }) => kind === "gone")) return problems;
  const isReplaced = recognizeReplaced(changed.filter(([name]) => !earlier.has(name)), after);
  return problems.filter(({ name, kind }) => kind !== "gone" || !isReplaced(name));
}

/** `tests`, with those that have these `names` as they were in `earlier`. */
export function withEarlierTests(
  tests: readonly TestTally[],
  earlier: readonly TestTally[],
  names: readonly string[],
): TestTally[] {
  const tallies = byName(earlier);
  return withChangedTests(tests, names.map((name) => tallies.get(name) ?? absent(name)));
}

export const listFailing = (tests: readonly TestTally[]): string[] =>
  tests.filter(([, , failed]) => failed > 0).map(([name]) => name);

/** How many of the tests that fail in `after` have failed in `before` too. */
export function countStillFailing(before: readonly TestTally[], after: readonly TestTally[]): number {
  const earlier = byName(before.filter(([, , failed]) => failed > 0));
  return after.reduce((total, [name, , failed]) => total + Math.min(failed, earlier.get(name)?.[2] ?? 0), 0);
}

/** Those that fail `before`, and have all passed `after`. */
export function listMended(before: readonly TestTally[], after: readonly TestTally[]): string[] {
  const passing = new Set(after.filter(([, passed, failed]) => passed > 0 && failed === 0).map(([name]) => name));
  return listFailing(before).filter((name) => passing.has(name));
}

/** The `tests`, as if those with these names had passed. */
export function withPassing(tests: TestTally[], names: readonly string[] = []): TestTally[] {
  if (names.length === 0) return tests;
  const mended = new Set(names);
  return tests.map((test) => {
    const [name, passed, failed, skipped] = test;
    return mended.has(name) ? [name, passed + failed, 0, skipped] : test;
  });
}

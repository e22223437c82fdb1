// A check as a program declares it, and as an outcome lists it.

/** What a check is expected to do before the agent starts. One that is to `fail` is the task's proof. */
export type Expectation = "pass" | "fail";

/** `junit` is the path or pattern of the report that the command writes. */
export type Check = { command: string; before?: Expectation; junit?: string };

/** `failed_before` counts those of the `failed` tests that may go on failing. */
export type TestTotals = { passed: number; failed: number; skipped: number; failed_before: number };

/** A check that has run. It has `tests` if it wrote a report that could be read. */
export type CheckResult = Check & {
  passed: boolean;
  exit_code: number | null;
  duration_ms: number;
  tests?: TestTotals;
};

/** Whether it always runs before the agent too. */
export const runsFirst = ({ before, junit }: Check): boolean => before !== undefined || junit !== undefined;

export const isProof = ({ before }: Check): boolean => before === "fail";

export function isSameCheck(one: Check, other: Check): boolean {
  return one.command === other.command && one.before === other.before && one.junit === other.junit;
}

/** Whether a run before the agent went against the check's `before`. */
export function differsFromExpectation({ before, passed, exit_code }: CheckResult): boolean {
  return before === "pass" ? exit_code !== 0 : before === "fail" && passed;
}

/** It goes by what a shell exits with if it cannot find a command, or cannot run it. */
export const couldNotStart = ({ exit_code }: CheckResult): boolean => exit_code === 126 || exit_code === 127;

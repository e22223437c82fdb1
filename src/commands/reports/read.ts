// Adding up the tests of a check's reports. Their names and messages enter here, so this is where they are redacted.
import { resolve } from "node:path";
import type { TestReport } from "../../core/checks/judge_report.ts";
import type { TestTally } from "../../core/checks/tests.ts";
import type { Redactor } from "../../core/redactor.ts";
import { decodeLeniently } from "../../system/decode.ts";
import { shortHash } from "../../system/digest.ts";
import { readRegular } from "../../system/files.ts";
import { Pace } from "../../system/pace.ts";
import { clip } from "../../system/text.ts";
import { BrokenReport, parseJUnit, type TestCase } from "./junit.ts";

/** Both are for all the reports of one check together. */
const MOST_MEBIBYTES = 64;
const MOST_TESTS = 200_000;

const LONGEST_NAME = 250;
const LONGEST_MESSAGE = 600;

// deno-lint-ignore no-control-regex
const COLOR_OR_CONTROL = /\x1b\[[\d;]*m|[\x00-\x08\x0b-\x1f\x7f]/g;

const PLACE_IN_TALLY = { passed: 1, failed: 2, skipped: 3 } as const;

/** The paths of the `folders` are taken out of names, so that a test has one name in the project and in each copy. */
export type ReportSetting = { workspace: string; folders: string[]; redactor: Redactor; signal: AbortSignal };

/** On one line. A long one ends in a hash, since it may differ from another only in what is cut off. */
function tidyName(name: string, { redact }: Redactor): string {
  const whole = redact(redact(name).replace(COLOR_OR_CONTROL, "")).replace(/[\t\n]/g, " ");
  return whole.length > LONGEST_NAME ? `${clip(whole, LONGEST_NAME)} ${shortHash(whole)}` : whole;
}

function tidyMessage(message: string, { redact }: Redactor): string {
  return clip(redact(redact(message).replace(COLOR_OR_CONTROL, "")), LONGEST_MESSAGE);
}

function shortenerOf(folders: string[]): (text: string) => string {
  const longestFirst = folders.toSorted((one, other) => other.length - one.length);
  const start = new RegExp(`(?:file://)?(?:${longestFirst.map(RegExp.escape).join("|")})[/\\\\]`, "g");
  return (text) => text.replace(start, "");
}

/** `paths` are from the workspace. */
export async function readReports(paths: string[], setting: ReportSetting): Promise<TestReport> {
  const { workspace, folders, redactor, signal } = setting;
  const tallies = new Map<string, TestTally>();
  const messages = new Map<string, string>();
  function add({ name: givenName, outcome, message }: TestCase): void {
    const name = tidyName(givenName, redactor);
    const tally = tallies.get(name) ?? [name, 0, 0, 0];
    tally[PLACE_IN_TALLY[outcome]]++;
    tallies.set(name, tally);
    if (outcome === "failed" && !messages.has(name)) messages.set(name, tidyMessage(message, redactor));
  }
  const broken = (fault: string): TestReport => ({ type: "broken", fault: redactor.redact(fault) });

  const parsing = { shorten: shortenerOf(folders), pace: new Pace(signal) };
  let bytesLeft = MOST_MEBIBYTES << 20;
  for (const path of paths) {
    const reading = readRegular(resolve(workspace, path), bytesLeft, "follow");
    if (reading.type === "not_read" && reading.obstacle === "large") {
      return broken(`wrote over ${MOST_MEBIBYTES} MiB of reports, which is more than is read: ${path}`);
    }
    if (reading.type === "not_read") return broken(`wrote a report that cannot be opened: ${path}`);
    bytesLeft -= reading.bytes.length;
    try {
      await parseJUnit(decodeLeniently(reading.bytes), parsing, add);
    } catch (error) {
      if (!(error instanceof BrokenReport)) throw error;
      return broken(`wrote a broken report: ${path}:${error.line}: ${tidyMessage(error.message, redactor)}`);
    }
    if (tallies.size > MOST_TESTS) {
      return broken(`reported over ${MOST_TESTS.toLocaleString("en")} tests, which is more than are compared`);
    }
  }
  return { type: "read", tests: [...tallies.values()], messages };
}

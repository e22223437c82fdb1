// Reading the tests out of one JUnit report. The format has no standard, so this takes what the common runners write.
import { SAXParser } from "sax";
import { NAME_SEPARATOR } from "../../core/checks/tests.ts";
import type { Pace } from "../../system/pace.ts";

/** `message` says why it failed. Nothing in it is redacted, or cut to size. */
export type TestCase = { name: string; outcome: "passed" | "failed" | "skipped"; message: string };

/** Its message says what is wrong, and `line` counts from 1. */
export class BrokenReport extends Error {
  constructor(message: string, readonly line: number) {
    super(message);
  }
}

type Attributes = Record<string, string | undefined>;

/** How much is parsed between two chances for a signal to be handled. */
const PART_LENGTH = 1 << 18;
const DEEPEST_NESTING = 200;

/** XML forbids even a reference to most control characters, but runners write one for a color code in a message. */
const CONTROL_REFERENCE = /&#(?:x0*(1?[\da-f])|0*([12]?\d|3[01]));/gi;

/** What some runners call every suite or class. */
const EMPTY_NAMES = new Set(["", "test", "pytest", "Mocha Tests", "Root Suite"]);

function withControlCharacters(text: string): string {
  return text.replace(CONTROL_REFERENCE, (reference, hex?: string, decimal?: string) => {
    const character = String.fromCharCode(hex ? parseInt(hex, 16) : Number(decimal));
    return "\t\n\r".includes(character) ? reference : character;
  });
}

/** `shorten` takes the workspace's path out of a text. */
function nameTest(suites: readonly string[], attributes: Attributes, shorten: (text: string) => string): string {
  const { file = "", classname = "", name = "" } = attributes;
  // Jest gives a test its whole title twice, and calls its suite after whatever comes first in the file.
  const ownSuites = classname === name ? [] : suites;
  const ownClass = classname === suites.join(".") ? "" : classname;
  const places = [...new Set([file, ...ownSuites, ownClass].map(shorten))];
  const ownName = shorten(name);
  return [...places.filter((place) => !EMPTY_NAMES.has(place) && place !== ownName), ownName].join(NAME_SEPARATOR);
}

/** Runners repeat the message at the start of the text, or give a word such as "Failed" in its place. */
function joinMessage(message: string, text: string): string {
  return text.trimStart().startsWith(message) ? text.trim() : `${message}\n${text.trim()}`.trim();
}

class TestCollector {
  readonly #suites: string[] = [];
  #depth = 0;
  #test: TestCase | undefined;
  #failure: { message: string; text: string } | undefined;
  /** Node marks a test that is allowed to fail as both skipped and failed. */
  #mayFail = false;

  constructor(private readonly shorten: (text: string) => string, private readonly add: (test: TestCase) => void) {}

  /** Returns what is wrong with the element, if anything. */
  open(element: string, attributes: Attributes): string | undefined {
    const test = this.#test;
    const isRoot = this.#depth++ === 0;
    if (isRoot && element !== "testsuites" && element !== "testsuite") return `<${element}> is not JUnit's <testsuite>`;
    if (this.#depth > DEEPEST_NESTING || (test && element === "testcase")) return "it is nested too deeply";
    if (element === "testsuite") this.#suites.push(attributes.name ?? "");
    if (element === "testcase") {
      const wasNotRun = ["notrun", "skipped", "disabled"].includes(attributes.status ?? "");
      const name = nameTest(this.#suites, attributes, this.shorten);
      this.#test = { name, outcome: wasNotRun ? "skipped" : "passed", message: "" };
    }
    if (element === "failure" || element === "error") this.#failure = { message: attributes.message ?? "", text: "" };
    if (element === "skipped" && test?.outcome === "passed") test.outcome = "skipped";
    if (element === "skipped" && attributes.type === "todo") this.#mayFail = true;
    return undefined;
  }

  addText(text: string): void {
    if (this.#failure) this.#failure.text += text;
  }

  close(element: string): void {
    this.#depth--;
    if (element === "testsuite") this.#suites.pop();
    if (element === "failure" || element === "error") this.#closeFailure();
    if (element !== "testcase" || !this.#test) return;
    this.add(this.#mayFail ? { ...this.#test, outcome: "skipped" } : this.#test);
    this.#test = undefined;
    this.#mayFail = false;
  }

  #closeFailure(): void {
    const { message = "", text = "" } = this.#failure ?? {};
    const failed = { outcome: "failed", message: this.#test?.message || joinMessage(message, text) } as const;
    this.#failure = undefined;
    if (this.#test) this.#test = { ...this.#test, ...failed };
    // One that stands in a suite and in no test says that the suite could not run.
    else this.add({ name: this.#suites.map(this.shorten).join(NAME_SEPARATOR), ...failed });
  }
}

/** Only XML's own five entities are known, so none that a report declares is ever expanded. Throws a `BrokenReport`. */
export async function parseJUnit(
  text: string,
  { shorten, pace }: { shorten(text: string): string; pace: Pace },
  add: (test: TestCase) => void,
): Promise<void> {
  const parser = new SAXParser(true, { strictEntities: true, maxBufferLength: Infinity });
  const collector = new TestCollector(shorten, add);
  const refuse = (message: string): never => {
    throw new BrokenReport(message, parser.line + 1);
  };
  parser.onerror = ({ message }) => refuse(message.split("\n")[0]!.replace(/\.$/, ""));
  parser.onopentag = ({ name, attributes }) => {
    const fault = collector.open(name, attributes as Attributes);
    if (fault) refuse(fault);
  };
  parser.onclosetag = (name) => collector.close(name);
  parser.ontext = parser.oncdata = (part) => collector.addText(part);

  // XML allows nothing before its declaration, but a script that prints a report may put a blank line there.
  const whole = withControlCharacters(text).replace(/^(\s*)<\?xml\s[^>]*>/, "$1");
  for (let start = 0; start < whole.length; start += PART_LENGTH) {
    parser.write(whole.slice(start, start + PART_LENGTH));
    if (pace.isDue) await pace.pause();
  }
  if (!parser.sawRoot) refuse("it has no XML in it");
  parser.close();
}

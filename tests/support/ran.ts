import assert from "node:assert/strict";

/** What a finished process printed. */
export class Ran {
  constructor(readonly code: number, readonly stdout: string, readonly stderr: string) {}

  get text(): string {
    return this.stdout + this.stderr;
  }

  get events() {
    return this.stdout.split("\n").filter(Boolean).map((line) => JSON.parse(line));
  }

  /** Asserts the exit code, and that each text or pattern was printed. */
  is(code: number, ...expected: (string | RegExp)[]): this {
    assert.equal(this.code, code, `expected exit ${code}, got ${this.code}:\n${this.text}`);
    for (const one of expected) {
      assert.ok(
        typeof one === "string" ? this.text.includes(one) : one.test(this.text),
        `expected ${one} in:\n${this.text}`,
      );
    }
    assert.doesNotMatch(this.text, /^\s+at .*:\d+:\d+\)?$|fault in Clawform/m);
    return this;
  }
}

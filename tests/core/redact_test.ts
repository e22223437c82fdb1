import assert from "node:assert/strict";
import { noChanges } from "../../src/core/changes.ts";
import { redactChangeRecord } from "../../src/core/redact.ts";
import { Redactor } from "../../src/core/redactor.ts";

Deno.test("redacting what was done to the repository keeps all that is not text", () => {
  const head = { branch: "main", commit: "abc" };
  const git = {
    before: head,
    after: head,
    staged: ["hunter2"],
    more_staged: 3,
    command: "git reset",
    unstages_all: true,
  };
  const redacted = redactChangeRecord({ ...noChanges(null), git }, new Redactor(["hunter2"]));
  assert.deepEqual(redacted.git, { ...git, staged: ["***"] });
});

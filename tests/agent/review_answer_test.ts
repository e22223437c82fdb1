import assert from "node:assert/strict";
import { parseReview } from "../../src/agent/review_answer.ts";

const YES = `{"approved": true, "message": "Fine"}`;
const NO = `{"approved": false, "message": "Broken"}`;

function assertInvalid(text, pattern) {
  const { type, message } = parseReview(text);
  assert.equal(type, "invalid");
  assert.match(message, pattern);
}

Deno.test("an answer counts wherever it stands", () => {
  for (
    const text of [
      YES,
      `Here it is:\n\`\`\`json\n${YES}\n\`\`\`\nThanks.`,
      `The file has { and " in it, and {"a": 1}. ${YES}`,
      `${YES}, so again: ${YES}`,
      `{"review": ${YES}}`,
      `{"notes": [{"line": 1}],\n "message": "Fine", "approved": true}`,
    ]
  ) assert.deepEqual(parseReview(text), { type: "valid", approved: true, message: "Fine" }, text);
  const quoting = JSON.stringify({ approved: false, message: `It prints ${YES}` });
  assert.deepEqual(parseReview(quoting), { type: "valid", approved: false, message: `It prints ${YES}` });
});

Deno.test("none, or several that differ, is no answer", () => {
  for (const text of ["", "Approved!", `{"approved": "true"}`, `{"approved": true`, `{"`.repeat(500_000)]) {
    assertInvalid(text, /no JSON object/);
  }
  for (const text of [`${YES} ${NO}`, `${NO} ${YES}`, `{"approved": false, "message": "It prints ${YES}"}`]) {
    assertInvalid(text, /several answers/);
  }
});

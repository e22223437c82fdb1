import assert from "node:assert/strict";
import { errorOfResult } from "../../src/providers/claude/errors.ts";
import { errorFromText } from "../../src/providers/errors.ts";

Deno.test("claude: fields class a failure before its words do", () => {
  for (
    const [result, hints, cause] of [
      [{ api_error: "usage_limit_reached", result: "New words" }, {}, "usage_limit"],
      [{ result: "New words" }, { error: "rate_limit", resetsAt: 1 }, "usage_limit"],
      [{ result: "You've hit your limit" }, { error: "rate_limit" }, "usage_limit"],
      [{ result: "The model has a rate limit" }, { error: "authentication_failed" }, "auth"],
      [{ result: "Check your API key's balance" }, { error: "billing_error" }, "billing"],
      [{ api_error_status: 529, result: "Request 401 failed" }, { error: "server_error" }, "outage"],
      [{ result: "API Error: Connection refused" }, { error: "server_error" }, "network"],
    ]
  ) assert.equal(errorOfResult(result, hints).cause, cause, result.result);
});

Deno.test("without fields, the provider's words class it", () => {
  for (
    const [message, cause] of [
      ["You've hit your session limit · resets 4am", "usage_limit"],
      ["You're out of extra usage", "usage_limit"],
      ["You’ve hit your usage limit. Try again at 5:13 PM.", "usage_limit"],
      ["Your org is out of usage · contact your admin", "billing"],
      ["Credit balance is too low", "billing"],
      ["Login expired", "auth"],
      ["Your access token could not be refreshed. Please log out and sign in again.", "auth"],
      ["exceeded retry limit, last status: 429", "rate_limit"],
      ["We’re currently experiencing high demand", "outage"],
    ]
  ) assert.equal(errorFromText(message).cause, cause, message);
});

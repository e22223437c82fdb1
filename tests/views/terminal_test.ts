import assert from "node:assert/strict";
import { describeUsageBriefly } from "../../src/views/format.ts";
import { supportsLinks } from "../../src/views/terminal/links.ts";
import { wrap } from "../../src/views/terminal/wrap.ts";

Deno.test("a broken line hangs under its text, and a command or a long word stays whole", () => {
  for (
    const [line, ...expected] of [
      ["  - one two three four five six seven", "  - one two three four five", "    six seven"],
      ["  task   one two three four five six", "  task   one two three four", "         five six"],
      ["✅ 日本語 日本語 日本語 日本語 日本語", "✅ 日本語 日本語 日本語 日本語", "   日本語"],
      [
        "\x1b[31mone two three four five\x1b[39m sixsix seven",
        "\x1b[31mone two three four five\x1b[39m sixsix",
        "seven",
      ],
      ["To go on with it: cf continue --session k3f9", "To go on with it:", "cf continue --session k3f9"],
      [`see ${"x".repeat(40)} now`, "see", "x".repeat(40), "now"],
    ]
  ) assert.deepEqual(wrap([line], 30), expected);
});

Deno.test("links are for terminals that are known to follow them", () => {
  for (
    const [env, expected] of [
      [{ TERM: "xterm-256color", TERM_PROGRAM: "Apple_Terminal" }, false],
      [{ TERM_PROGRAM: "iTerm.app" }, true],
      [{ TERM: "xterm-kitty" }, true],
      [{ VTE_VERSION: "7600", TMUX: "/tmp/socket" }, false],
      [{ TERM: "xterm-kitty", SSH_CONNECTION: "a" }, false],
      [{ TMUX: "/tmp/socket", FORCE_HYPERLINK: "1" }, true],
      [{ FORCE_HYPERLINK: "1", CLAWFORM_NO_HYPERLINKS: "1" }, false],
    ]
  ) assert.equal(supportsLinks((name) => env[name]), expected, JSON.stringify(env));
});

Deno.test("a brief account of spending leaves out only what is unknown", () => {
  const unknown = { input_tokens: null, output_tokens: null, cost_usd: null };
  assert.equal(describeUsageBriefly({ ...unknown, cost_usd: 1.25 }), "$1.25");
  assert.equal(describeUsageBriefly({ ...unknown, input_tokens: 900, output_tokens: 100 }), "1.0k tokens");
  assert.equal(describeUsageBriefly(unknown), "");
});

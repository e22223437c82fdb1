import assert from "node:assert/strict";
import { defaultProvider } from "../../src/config/select_provider.ts";
import { loadConfig } from "../../src/config/config.ts";
import { Diagnostics } from "../../src/input/diagnostics.ts";
import { replaceFile } from "../../src/system/files.ts";
import { described, savedWays, scratchFolder } from "../support/unit.ts";

function load(content, from = "") {
  using folder = scratchFolder();
  replaceFile(`${folder.path}/.clawform/config.json`, content);
  const problems = new Diagnostics();
  const config = loadConfig(folder.path + from, problems);
  const chosen = config.providers.length > 0 ? defaultProvider(config, folder.path, problems) : undefined;
  return { config, chosen, errors: described(problems.list()) };
}

const inside = (text) => `{"clawform": {\n${text}\n}}`;

Deno.test("a config with comments and trailing commas reads the same however it was saved", () => {
  const text =
    `{"$schema": "x", // é\n"clawform": {"providers": {\n"__proto__": {"type": "codex", "default": true, "default_model": "é€",},\n}}}\n`;
  for (const [way, bytes] of savedWays(text)) {
    assert.partialDeepStrictEqual(load(bytes), { chosen: { name: "__proto__", default_model: "é€" }, errors: "" }, way);
  }
});

Deno.test("a parent's config is not read", () => {
  assert.deepEqual(load(inside(`"providers": {"a": {"type": "codex"}}`), "/child").config.providers, []);
});

Deno.test("each mistake gets its place and a fix", () => {
  for (
    const [text, expected] of [
      [`{"providers": {}}`, /^1:2 "providers" belongs inside "clawform"/],
      ["```json\n{}\n```", /^1:1 .*code fence/],
      [`{"clawform":\u00a0{}}`, /^1:13 .*no-break/],
      [`{'clawform': {}}`, /^1:2 .*double quotes/],
      [`{"clawform": {}, "claudeform": {}}`, /former name/],
      [inside(`"sandbox": "auto"\n"trace": true`), /^3:1 a comma is missing/],
      [inside(`"sandbox": "workspce"`), /^2:12 .*Did you mean "workspace"/],
      [inside(`"trace": true, "trace": false`), /^2:16 .*twice/],
      [inside(`"providers": {"a": {}}`), /^2:15 .*no type/],
      [inside(`"providers": {"a": {"type": "acp"}}`), /no command/],
      [inside(`"providers": {"a": {"type": "codex", "bare": true}}`), /only for type claude/],
      [inside(`"providers": {"a": {"type": "codex", "default": "yes"}}`), /true or false/],
      [inside(`"providers": {"a": {"type": "codex", "env": ["A=1"]}}`), /keys with values/],
      [inside(`"providers": {"a": {"type": "codex"}}`), /no provider is the default/],
      [
        inside(`"providers": {"a": {"type": "codex", "default": true}, "b": {"type": "claude", "default": true}}`),
        /both the default/,
      ],
      [inside(`"mcp_servers": {"a": {"command": "x", "args": ["--key=\${KEY}"]}}`), /would show in a launch argument/],
      [inside(`"mcp_servers": {"a": {"url": "x", "env": {}}}`), /"env" does not go with "url"/],
      [`${"[".repeat(33)}${"]".repeat(33)}`, /^1:33 .*32 levels/],
    ]
  ) assert.match(load(text).errors, expected, text);
});

// The manual does what it says.
import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../../scripts/lib/project.ts";
import { INSTALL_COMMANDS, task } from "../../support/installing.ts";
import { protocolFile, report } from "../../support/model/script.ts";
import { scenario } from "../../support/scenario.ts";
import { Terminal } from "../../support/terminal.ts";

function blocksOf(page) {
  const text = Deno.readTextFileSync(join(ROOT, page));
  return [...text.matchAll(/^```(\w+)\n([^]*?)^```$/gm)].map(([, language, code]) => ({ page, language, code }));
}

function claim(summary, lastWords) {
  const verdict = { status: "success", message: "Listed the colours" };
  const [writeReport] = report(verdict, ["colours.txt"], protocolFile("agent_output.md", summary));
  return [writeReport, [{ say: lastWords }]];
}

const UNSORTED = [
  [{ write: "colours.txt", content: "red\ngreen\nblue\n" }],
  ...claim("Wrote red, green and blue to colours.txt.", "The file is written."),
];

const SORTED = [
  [{ run: "sort -o colours.txt colours.txt" }],
  ...claim("Wrote blue, green and red to colours.txt, in that order.", "It is sorted now."),
];

/** The lines that are not empty, without what differs from run to run. */
function steadyLines(text) {
  return text.replace(/\d{8}-\d{6}-\w{4}|(?<=cf show )\w{4}/g, "<session>").replace(
    / +[\d.]+(ms|[smk])\b/g,
    " <figure>",
  )
    .replace(/\([\d.]+m?s,/g, "(<time>,").replace(/ +/g, " ").split("\n").map((line) => line.trim()).filter(Boolean);
}

function assertShows(screen, expected) {
  const shown = steadyLines(screen);
  let at = 0;
  for (const line of steadyLines(expected)) {
    at = shown.indexOf(line, at) + 1;
    assert.ok(at > 0, `the tutorial's "${line}" is not next in:\n${screen}`);
  }
}

scenario("the tutorial's commands print what it shows", { needs: ["tmux"], git: false }, async (world) => {
  world.sh(`rm -r .clawform ${world.bin}/claude ${world.bin}/opencode`);
  const turns = [...UNSORTED, ...UNSORTED, ...SORTED];
  world.model.play(turns);
  using terminal = new Terminal(world, 80, 100);
  let screen = "";
  for (const [index, { language, code }] of blocksOf("docs/getting-started.md").entries()) {
    if (language === "markdown") world.write("colours/colours.md", code);
    if (language === "text") assertShows(screen, code);
    if (language !== "sh") continue;
    terminal.type(`clear; echo "begin $((${index}))"; ${code.trim().replaceAll("\n", "; ")}; echo "end $((${index}))"`);
    const end = `\nend ${index}\n`;
    screen = await terminal.shows(new RegExp(`begin ${index}\n[^]*(${end}|\\[y/N\\]$)`));
    if (!screen.includes(end)) terminal.type("y");
    screen = (await terminal.shows(new RegExp(end))).split(`begin ${index}\n`).at(-1);
  }
  assert.equal(world.model.requests.length, turns.length);
});

scenario("every program and config in the docs is valid", async (world) => {
  const blocks = globSync("{README.md,docs/**/*.md}", { cwd: ROOT }).flatMap(blocksOf);
  world.program("", "Design it.", "design.md");
  world.write("docs/style.md", "Plain.");
  world.config({ mcp_servers: { notes: { command: "true" }, tracker: { command: "true" } } });

  const programs = blocks.filter(({ language }) => language === "markdown" || language === "yaml");
  assert.ok(programs.length > 15);
  for (const { language, code } of programs) {
    world.write("task.md", language === "yaml" ? `---\n${code}---\nDo it.\n` : code);
    const isOfAnotherTool = code.includes("allowed-tools");
    (await world.cf(isOfAnotherTool ? "import" : "validate", "task.md")).is(0);
  }

  const configs = blocks.filter(({ language }) => language.startsWith("json"));
  assert.ok(configs.length > 4);
  for (const code of configs.map(({ code }) => code.replace(/C:.*bash\.exe/, "bash"))) {
    const isProvider = !code.includes(`"clawform"`);
    world.write(".clawform/config.json", isProvider ? `{ "clawform": { "providers": { "a": ${code} } } }` : code);
    (await world.cf("validate")).is(0);
  }
});

scenario("the docs spell each install command as the tests run it", () => {
  const pages = globSync("{*.md,docs/**/*.md,examples/ci/*}", { cwd: ROOT });
  const text = pages.map((page) => Deno.readTextFileSync(join(ROOT, page))).join("\n");
  const spelt = text.match(
    /sh \S*install\.sh \S+ [^\s`]+|npm i\w* \S+ [^\s`]*(?:clawform|tgz)[^\s`]*|deno .*jsr:[^\s`]+/g,
  );
  assert.deepEqual(new Set(spelt), new Set(Object.values(INSTALL_COMMANDS)));
});

scenario("the demo mends a failed check, reruns for free, shows both diffs, and keeps the one real gain", {
  slow: true,
}, async () => {
  assert.match(
    await task("demo"),
    /Only the model is scripted[^]*✗ check[^]*✓ check[^]*up to date[^]*\(0 requests[^]*\+ End by thanking[^]*"plain" -> "cheerful"[^]*round 3 reverted: protected[^]*round 4 kept[^]*landed[^]*vague +1\/4[^]*exact +4\/4[^]*cannot tell[^]*up to rung 2[^]*landed/,
  );
});

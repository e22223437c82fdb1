import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import * as fc from "fast-check";
import { Diagnostics } from "../../src/input/diagnostics.ts";
import { Source } from "../../src/input/source.ts";
import { convertPromptFile } from "../../src/program/import/convert.ts";
import { taskOf } from "../../src/program/program.ts";
import { described, holds, parsed, scratchFolder } from "../support/unit.ts";

const CLAUDE = ".claude/commands/a.md";
const CODEX = ".codex/prompts/a.md";
const COPILOT = ".github/prompts/a.prompt.md";

function convert(file, text, root = "/project") {
  const diagnostics = new Diagnostics();
  const output = convertPromptFile(new Source(file, text), join(root, file), root, diagnostics);
  return { output, errors: described(diagnostics.list()), dropped: described(diagnostics.notices) };
}

/** The program, which must be valid and have no notice. Each reference is shortened to «NAME». */
function imported(file, text, root) {
  const { output, errors, dropped } = convert(file, text, root);
  const { program, ...found } = parsed(output);
  assert.deepEqual([errors, found], ["", { errors: "", notices: "" }]);
  const variables = Object.fromEntries(program.variables.map(({ name, place: _, valid: __, ...keys }) => [name, keys]));
  return { output, dropped, variables, task: taskOf(program).replace(/(?<!\\)\$\{\{ var\.(\w+) \}\}/g, "«$1»").trim() };
}

const hinted = (hint, body) => `---\nargument-hint: ${hint}\n---\n${body}`;

Deno.test("a command with frontmatter that is not YAML becomes a tidy program, and what is dropped is listed", () => {
  const { output, dropped } = imported(
    CLAUDE,
    `---
description: Fix: one issue
argument-hint: [issue-number] [priority]
allowed-tools:
  - Bash(git:*)
model: claude-haiku
---

Fix #$1 ($2). Changes: !\`git diff HEAD\`
`,
  );
  assert.equal(
    output,
    `---
description: "Fix: one issue"
variables:
  ISSUE_NUMBER: {}
  PRIORITY: {}
  GIT_DIFF:
    command: git diff HEAD
---
Fix #\${{ var.ISSUE_NUMBER }} (\${{ var.PRIORITY }}). Changes: \${{ var.GIT_DIFF }}
`,
  );
  assert.match(dropped, /^4:1 dropped allowed-tools: - Bash\(git:\*\)\. .*\n6:1 dropped model: claude-haiku\. .*$/);
});

Deno.test("each tool's placeholders become variables or text", () => {
  const cases = [
    [CLAUDE, "Do $ARGUMENTS, `$ARGUMENTS`.", "Do «ARGUMENTS», `«ARGUMENTS»`."],
    [CLAUDE, "Copy `$1` to `$2`", "Copy `«ARGUMENT_1»` to `«ARGUMENT_2»`"],
    [CLAUDE, "Give $1 a name, $2 per the rules", "Give «ARGUMENT_1» a name, «ARGUMENT_2» per the rules"],
    [CODEX, "Use $GITHUB_TOKEN on $REPO", "Use $GITHUB_TOKEN on «REPO»"],
    [CLAUDE, hinted("<área>", "$1"), "«AREA»"],
    [CLAUDE, "$0 to $1", "«ARGUMENT_1» to «ARGUMENT_2»"],
    [CLAUDE, "$1 to $2\n```\ngit tag v$1\n```", "«ARGUMENT_1» to «ARGUMENT_2»\n```\ngit tag v«ARGUMENT_1»\n```"],
    [CLAUDE, "$ARGUMENTS[1] for $ARGUMENTS[0]", "«ARGUMENT_2» for «ARGUMENT_1»"],
    [CLAUDE, hinted("<tag>", "```\ngit tag $1\n```"), "```\ngit tag «TAG»\n```"],
    [CLAUDE, "---\narguments: [from, to]\n---\n$from $to $total", "«FROM» «TO» $total"],
    [CLAUDE, "${CLAUDE_SKILL_DIR}/a ${CLAUDE_PROJECT_DIR}/b", ".claude/commands/a ./b"],
    [CLAUDE, hinted("[a note]", "Commit."), "Commit.\n\nArguments, if any: «ARGUMENTS»"],
    [CODEX, hinted("ID=<id>", "`gh view $ID` on $BRANCH for $$5"), "`gh view «ID»` on «BRANCH» for $5"],
    [COPILOT, "${input:pageName:A name} `${input:pageName}`", "«PAGE_NAME» `«PAGE_NAME»`"],
    [COPILOT, "${input:名前} ${input:年} ${input:名前}", "«INPUT_1» «INPUT_2» «INPUT_1»"],
    [COPILOT, "${selection} in `${file}`, ${workspaceFolder}/a", "«SELECTION» in `«FILE»`, ./a"],
    [COPILOT, "Read #file:a.ts with #tool:search", "Read a.ts with search"],
    [CLAUDE, "$ARGUMENTS ${{ var.X }}", "«ARGUMENTS» \\${{ var.X }}"],
  ];
  for (const [file, text, task] of cases) assert.equal(imported(file, text).task, task);
});

Deno.test("shell examples, workflows and prices are no arguments", () => {
  const texts = [
    "Run `awk '{print $1}'` in $HOME, with `$PATH` and `$PORT`.",
    "```sh\nfor file in *; do echo ${file} $1 $NAME $$; done\n```",
    "It costs $5, $1.50, $100 or $1 a month.",
    "```yaml\nrun: echo ${{ github.sha }}\n```",
    "Write \\$1 or \\$ARGUMENTS. Stop!`now`",
  ];
  for (const file of [CLAUDE, CODEX, COPILOT]) {
    for (const text of texts) assert.equal(imported(file, text).output, `${text}\n`);
  }
  for (const code of ["ps | awk '{print $1}'", "greet() {\n  echo $1\n}", "#!/bin/sh\necho $1"]) {
    const block = `\`\`\`\n${code}\n\`\`\``;
    assert.equal(imported(CLAUDE, `Kill $1.\n${block}`).task, `Kill «ARGUMENT_1».\n${block}`);
  }
});

Deno.test("a $1 that stands only in an example is left, and pointed out", () => {
  const { task, dropped } = imported(CLAUDE, "Run `make $1`.");
  assert.equal(task, "Run `make $1`.");
  assert.match(dropped, /^1:11 \$1 was taken for the shell's/);
});

Deno.test("an argument that may be left out has a default", () => {
  assert.deepEqual(imported(CLAUDE, hinted("<a> [b]", "$1 $2")).variables, { A: {}, B: { default: "" } });
  assert.deepEqual(imported(CLAUDE, "${ARGUMENTS:-80}").variables, { ARGUMENTS: { default: "80" } });
  assert.deepEqual(imported(CODEX, hinted('[TITLE="<title>"]', "$TITLE")).variables, {
    TITLE: { description: "title", default: "" },
  });
});

Deno.test("an argument that the hint or the text calls optional has a default, and no other has", () => {
  const hasDefault = (text, file = CLAUDE) => Object.values(imported(file, text).variables).map((v) => "default" in v);
  for (const hint of ["Optional area", "[area] (optional)", "[--fast] [--all]", "path, defaults to src", "[area?]"]) {
    assert.deepEqual(hasDefault(hinted(`"${hint}"`, "$ARGUMENTS")), [true], hint);
  }
  for (const hint of ["<area> [optional note]", "[area]", "the area"]) {
    assert.deepEqual(hasDefault(hinted(`"${hint}"`, "$ARGUMENTS")), [false], hint);
  }
  assert.deepEqual(hasDefault("Tidy $ARGUMENTS. If `$ARGUMENTS` is empty, tidy all."), [true]);
  assert.deepEqual(imported(CLAUDE, hinted("[a] [optional b]", "$1 $2")).variables, { A: {}, B: { default: "" } });
  assert.deepEqual(hasDefault("${input:a:The area} ${input:b:A note (optional)}", COPILOT), [false, true]);
});

Deno.test("beside single arguments, $ARGUMENTS is all of them, so that none is given twice", () => {
  for (
    const [text, task, required] of [
      [hinted("<a> <b>", "Given $ARGUMENTS, do $1."), "Given «A» «B», do «A».", ["A", "B"]],
      ["Given $ARGUMENTS, do $1.", "Given «ARGUMENT_1» «MORE_ARGUMENTS», do «ARGUMENT_1».", ["ARGUMENT_1"]],
      ["---\narguments: [from, to]\n---\n$ARGUMENTS: $to", "«FROM» «TO»: «TO»", ["FROM", "TO"]],
    ]
  ) {
    const program = imported(CLAUDE, text);
    const names = Object.keys(program.variables).filter((name) => !("default" in program.variables[name]));
    assert.deepEqual([program.task, names], [task, required]);
  }
  const { LS } = imported(CLAUDE, hinted("<a> <b>", "$2 !`ls $ARGUMENTS`")).variables;
  assert.equal(LS.command, `ls "$CLAWFORM_VAR_A" "$CLAWFORM_VAR_B"`);
});

Deno.test("the parts of Copilot's file are worked out from one value", () => {
  const { FILE, ...parts } = imported(COPILOT, "${fileDirname} ${fileBasename} ${fileBasenameNoExtension}").variables;
  const options = { clearEnv: true, env: { CLAWFORM_VAR_FILE: "my src/a.b.ts", PATH: "/usr/bin:/bin" } };
  const printed = Object.values(parts).map(({ command }) =>
    new TextDecoder().decode(new Deno.Command("/bin/sh", { ...options, args: ["-c", command] }).outputSync().stdout)
  );
  assert.deepEqual([Object.keys(FILE), printed], [["description"], ["my src\n", "a.b.ts\n", "a.b\n"]]);
});

Deno.test("each placeholder that is not converted is named, whichever tool's it is", () => {
  const marks = [
    ...["${{ github.repository }}", "{{ _1 }}", "{{{raw}}}", "{{#if a}}", "{% endif %}", "<%= a %>", "!{git diff}"],
    ...[
      "@{a.md}",
      "{SCRIPT}",
      "{project-root}",
      "__AGENT__",
      "<<name>>",
      "%TARGET%",
      "$FILES",
      "${topic}",
      "$@",
      "@./src/*.ts",
    ],
  ];
  for (const mark of marks) {
    for (const text of [`Tidy ${mark} now.`, `Tidy \`${mark}\`.`]) {
      assert.ok(convert("a.md", text).dropped.includes(` ${mark} was not converted, so the agent`), text);
    }
  }
  const { dropped } = convert("a.md", marks.join(" and "));
  assert.deepEqual(marks.filter((mark) => !dropped.includes(mark)), []);
  assert.match(convert(CLAUDE, "!`wc {{ _1 }} $FILES`").dropped, /^1:6 \{\{ _1 \}\} .* the shell .*\n1:15 \$FILES /);

  const example = "```\nls {SCRIPT}\n```";
  assert.match(convert("a.md", example).dropped, /^2:4 \{SCRIPT\}/);
  for (const text of [example, "$ARGUMENTS in $HOME for $5", "!`for f in *; do wc $f; done`", "Write \\$NAME."]) {
    assert.equal(convert(CLAUDE, text).dropped, "", text);
  }
});

Deno.test("whatever its quotes, a command gets any argument as text", () => {
  const commands = [
    "printf %s $ARGUMENTS",
    'printf %s "$ARGUMENTS"',
    "printf %s '$ARGUMENTS'",
    `printf %s "$(printf %s '$ARGUMENTS')"`,
    `: "it's" \\' '"'; printf %s $ARGUMENTS`,
  ];
  const value = `a  * "$(echo b)" '; exit 3`;
  for (const written of commands.flatMap((one) => [`!\`${one}\``, `\`\`\`!\n${one}\n\`\`\``])) {
    const [first, { command }] = Object.values(imported(CLAUDE, written).variables);
    assert.deepEqual(first, {});
    const options = { args: ["-c", command], clearEnv: true, env: { CLAWFORM_VAR_ARGUMENTS: value } };
    assert.equal(new TextDecoder().decode(new Deno.Command("/bin/sh", options).outputSync().stdout), value, command);
  }
});

Deno.test("a command that is repeated runs once, and others of the same name are numbered", () => {
  assert.equal(imported(CLAUDE, "!`git log` !`git log -1` !`git log`").task, "«GIT_LOG» «GIT_LOG_2» «GIT_LOG»");
});

Deno.test("a skill's links and files are named from the project", () => {
  using project = scratchFolder();
  const other = join(project.path, ".claude/skills/s/forms.md");
  Deno.mkdirSync(dirname(other), { recursive: true });
  for (const path of [other, join(dirname(other), "SKILL.md")]) Deno.writeTextFileSync(path, "");
  const { task } = imported(".claude/skills/s/SKILL.md", "[a](forms.md#top) [b](README.md)", project.path);
  assert.match(
    task,
    /^\[a\]\(\.claude\/skills\/s\/forms\.md#top\) \[b\]\(README\.md\)\n\n.* in \.claude\/skills\/s\.$/,
  );
});

Deno.test("a file that cannot be converted gets a reason", () => {
  assert.match(
    convert(CLAUDE, "\nSee !`sh -c 'ls $ARGUMENTS'`").errors,
    /^2:6 this command puts an argument into code/,
  );
  assert.match(convert(CLAUDE, "```!\ncat <<'E'\n$ARGUMENTS\nE\n```").errors, /here-document/);
  assert.match(convert(CLAUDE, "---\nchecks: [make]\n---\n$1").errors, /^2:1 this is a Clawform program already/);
  assert.match(convert(CLAUDE, hinted("<a>", "")).errors, /has no task/);
});

Deno.test("any mix of placeholders and markdown gives a valid program, or a reason", async () => {
  const parts = ["$ARGUMENTS", "$1", "${input:a}", "${{ var.X }}", "!`ls $1`", "```", "`", "\n", " ", "\\", "$", "---"];
  await holds(fc.property(fc.array(fc.constantFrom(...parts), { size: "medium" }), (chosen) => {
    const { output, errors } = convert(CLAUDE, `---\ndescription: d\n---\nDo ${chosen.join("")}`);
    if (errors) assert.match(errors, /command cannot hold \$\{\{/);
    else assert.equal(parsed(output).errors, "");
  }));
});

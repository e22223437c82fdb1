// Values from files, commands and stdin.
import assert from "node:assert/strict";
import { succeed } from "../../support/model/script.ts";
import { NATIVE, onEach, scenario, slowScenario } from "../../support/scenario.ts";
import { succeedingStandIn } from "../../support/stand_in.ts";
import { Terminal } from "../../support/terminal.ts";
import { survivors } from "../../support/watch.ts";

const declaring = (...declarations) => `variables:\n${declarations.map((line) => `  ${line}`).join("\n")}`;

/** A stand-in that keeps its prompt. The function that is returned reads it, if there is one. */
function keepPrompt(world, ...work) {
  const path = `${world.outside}/prompt`;
  succeedingStandIn(world, `printf %s "$prompt" > ${path}`, ...work);
  return () => world.has(path) ? world.read(path) : undefined;
}

onEach(NATIVE, "a file, a confined command and stdin reach the model as text", async (world) => {
  world.write("style.md", "Be brief: ${{ var.LOG }} $(touch ran)\n");
  const command = `touch ../outside/escaped 2>/dev/null; echo "got $CLAWFORM_VAR_LOG"`;
  world.program(
    declaring("STYLE: { file: style.md }", "LOG: {}", `SEEN: { command: '${command}' }`),
    "1 ${{ var.STYLE }} 2 ${{ var.LOG }} 3 ${{ var.SEEN }} 4",
  );
  world.model.play(succeed("true"));
  (await world.bash("echo '`touch ran` failed' | cf task.md --var-from LOG=- --yes --workspace")).is(0, command);
  const task = "1 Be brief: ${{ var.LOG }} $(touch ran) 2 `touch ran` failed 3 got `touch ran` failed 4";
  assert.ok(world.model.requests[0].text.includes(task));
  assert.deepEqual([world.has("ran"), world.has("../outside/escaped")], [false, false]);
});

scenario("no command runs before the yes, or where a value is given", { needs: ["tmux"] }, async (world) => {
  world.program(declaring("A: { command: echo >> runs; echo computed }"), "Use ${{ var.A }}.");
  const prompt = keepPrompt(world);
  (await world.apply("--dry-run")).is(0, "the output of echo >> runs");
  (await world.cf("validate", "task.md")).is(0);
  (await world.cf("list")).is(0);
  (await world.cf("status", "task.md")).is(3);
  (await world.apply("--var", "A=given", "--full-access")).is(0);
  assert.match(prompt(), /Use given\./);
  (await world.cf("status", "task.md", "--full-access")).is(3, "did not run the command of A");
  using terminal = new Terminal(world);
  for (const answer of ["n", "y"]) {
    terminal.type(`clear; cf task.md --full-access; echo "${answer} gave $?"`);
    await terminal.shows(/the output of echo >> runs[^]*Proceed\? \[y\/N\]$/);
    assert.ok(!world.has("runs"));
    terminal.press(`${answer} Enter`);
    await terminal.shows(new RegExp(`${answer} gave 0`));
  }
  assert.equal(world.read("runs"), "\n");
  assert.match(prompt(), /Use computed\./);
});

scenario("a changed result makes a program out of date, and status runs no new command", async (world) => {
  world.sh("echo 1 > a; echo 1 > b");
  const program = (command) => world.program(declaring("A: { file: a }", `B: { command: ${command} }`));
  const status = () => world.cf("status", "task.md", "--full-access");
  program("cat b");
  succeedingStandIn(world);
  (await world.apply("--full-access")).is(0);
  (await status()).is(0);
  for (const name of ["a", "b"]) {
    world.sh(`echo 2 > ${name}`);
    (await status()).is(3, new RegExp(`\\b${name.toUpperCase()}\\b`));
    world.sh(`echo 1 > ${name}`);
  }
  program("touch ran");
  (await status()).is(3);
  assert.ok(!world.has("ran"));
});

scenario("a file outside the project, or one that is not text, is refused unread", async (world) => {
  world.sh("echo PRIVATE > ../outside/key; ln -s ../outside/key link; ln -s ../outside folder; mkfifo pipe");
  world.sh("printf 'a\\0\\0\\0\\1b\\377' > binary; head -c 1048577 /dev/zero | tr '\\0' x > large");
  const outside = ["../outside/key", `${world.outside}/key`, "link", "folder/key"];
  const cases = [
    ...outside.map((path) => [path, "lies outside the project"]),
    ["pipe", "is not a regular file"],
    ["binary", "is binary data"],
    ["large", "is over 1 MiB"],
    ["absent", "does not exist"],
  ];
  world.program(declaring(...cases.map(([path], n) => `V${n}: { file: ${path} }`)));
  const { text } = (await world.apply("--dry-run")).is(1, ...cases.map((words) => words.join(" ")));
  assert.doesNotMatch(text, /PRIVATE/);
});

scenario("a command that fails, hangs, floods or prints binary data stops the run before the agent", async (world) => {
  const prompt = keepPrompt(world);
  const cases = [
    ["echo why >&2; exit 3", 2, /exited with 3: why/],
    ["sleep 987", 124, /the command of A/],
    ["yes", 2, /printed over 1 MiB/],
    ["head -c 99 /bin/sh", 2, /is binary data/],
  ];
  for (const [command, code, message] of cases) {
    world.program(declaring(`A: { command: "${command}" }`));
    (await world.apply("--full-access", "--idle-timeout", "1s")).is(code, message);
  }
  assert.deepEqual([prompt(), world.history.map(({ status }) => status)], [undefined, Array(4).fill("failure")]);
  assert.deepEqual(await survivors(world), []);
});

scenario("--var-from refuses a flood and binary data, and stdin is never read unasked", async (world) => {
  world.program(declaring("A: { default: d }", "B: { default: d }"), "Use ${{ var.A }}.");
  const prompt = keepPrompt(world);
  (await world.bash("yes | cf task.md --var-from A=-")).is(1, "--var-from A", "over 1 MiB");
  (await world.apply("--var-from", "A=/bin/sh")).is(1, "is binary data");
  (await world.apply("--var-from", "A=absent")).is(1, "absent");
  (await world.bash("echo x | cf task.md --var-from A=- --var-from B=-")).is(2, /stdin|standard input/);
  (await world.bash("echo unread | { cf task.md -q; cat; }")).is(0, "unread");
  (await world.bash("seq 100000 | cf task.md --var-from A=-")).is(0);
  assert.match(prompt(), /\n100000\./);
});

scenario("a sensitive value from a file, a command or stdin is in no output and no stored file", async (world) => {
  world.sh("echo hunter2-file > a; echo hunter2-command > b");
  const sensitive = (keys) => `{ sensitive: true, ${keys} }`;
  world.program(
    declaring(`A: ${sensitive("file: a")}`, `B: ${sensitive("command: cat b")}`, `C: ${sensitive("")}`),
    "${{ var.A }} ${{ var.B }} ${{ var.C }}",
  );
  const prompt = keepPrompt(world, `echo $CLAWFORM_VAR_A $CLAWFORM_VAR_B $CLAWFORM_VAR_C | tee got >&2`);
  const cf = (words) => world.bash(`echo hunter2-stdin | cf ${words} task.md --var-from C=- --full-access`);
  const applied = (await cf("apply -v -d")).is(0);
  assert.equal(world.read("got"), "hunter2-file hunter2-command hunter2-stdin\n");
  (await cf("status")).is(0);
  world.sh("echo hunter2-other > b");
  const stale = (await cf("status")).is(3, /\bB\b/);
  const stored = world.sh("find .clawform -type f -exec cat {} +");
  assert.doesNotMatch(applied.text + stale.text + prompt() + stored, /hunter2/);
});

scenario("an imported command runs, and the import overwrites nothing", async (world) => {
  const file = ".claude/commands/fix.md";
  world.write(file, "---\nallowed-tools: Bash\n---\nFix $ARGUMENTS: !`touch ran; echo seen $ARGUMENTS`");
  const prompt = keepPrompt(world);
  (await world.cf(file)).is(1, `cf import ${file}`);
  const printed = (await world.cf("import", file)).is(0, "dropped allowed-tools");
  (await world.cf("import", file, "-o", "programs/fix.md")).is(0, "Wrote programs/fix.md");
  assert.deepEqual([world.read("programs/fix.md"), world.has("ran")], [printed.stdout, false]);
  (await world.cf("import", file, "-o", "README.md")).is(1, "README.md exists already");
  assert.equal(world.read("README.md"), "start\n");
  (await world.cf("programs/fix.md", "--full-access", "--var", "ARGUMENTS=a; exit 3")).is(0);
  assert.match(prompt(), /Fix a; exit 3: seen a; exit 3/);
});

slowScenario("a follow-up works its values out afresh, and is then up to date", async (world) => {
  world.sh("echo old > a");
  world.program(declaring("A: { file: a }", "B: { command: cat a; sleep 0.2 }"), "Use ${{ var.A }} ${{ var.B }}.");
  const prompt = keepPrompt(world);
  (await world.apply("--full-access")).is(0);
  assert.ok(world.outcome.duration_ms >= 200);
  world.sh("echo new > a");
  (await world.cf("continue")).is(0);
  assert.match(prompt(), /\bnew\b/);
  (await world.cf("status", "task.md", "--full-access")).is(0);
});

for (const lock of [false, true]) {
  slowScenario(`a file that an earlier program rewrites is read again, with lock: ${lock}`, async (world) => {
    world.sh("echo old > a");
    world.program(`lock: ${lock}\n${declaring("A: { file: a }")}`, "Use ${{ var.A }}.");
    const prompt = keepPrompt(world, 'case "$prompt" in *Rewrite*) echo new > a;; esac');
    (await world.apply("--full-access")).is(0);
    world.program("", "Rewrite it.", "first.md");
    (await world.cf("first.md", "task.md", "--if-needed", "--full-access")).is(0);
    assert.match(prompt(), /Use new\./);
  });
}

import assert from "node:assert/strict";
import { succeed } from "../../support/model/script.ts";
import { countsLate, NATIVE, occurrences, onEach, scenario } from "../../support/scenario.ts";
import { succeedingStandIn } from "../../support/stand_in.ts";
import { Terminal } from "../../support/terminal.ts";

const TMUX = { needs: ["tmux"] };

scenario("the question is asked on a terminal, and only yes is yes", TMUX, async (world) => {
  world.program();
  succeedingStandIn(world);
  using terminal = new Terminal(world);
  for (const [n, [keys, code]] of [["Enter", 0], ["C-d", 0], ["C-c", 130], ["y Enter", 0]].entries()) {
    assert.equal(world.history.length, 0);
    terminal.type(`cf task.md; echo "${n} gave $?"`);
    await terminal.shows(/Proceed\? \[y\/N\]$/);
    terminal.press(keys);
    await terminal.shows(new RegExp(`${n} gave ${code}`));
  }
  assert.equal(world.history.length, 1);
  terminal.type(`cf task.md --json; echo "json gave $?"`);
  await terminal.shows(/"type":"error"[^]*json gave 2/);
});

onEach(
  NATIVE,
  "the status line fits a narrow window, survives a resize, and is gone after Ctrl+C",
  { ...TMUX, unless: countsLate },
  async (world) => {
    world.program();
    world.model.play([[{ say: "日本語のとても長いメッセージ 🎉 ".repeat(9) }, {
      run: "sleep 9999 # and a comment that makes it rather long",
    }]]);
    using terminal = new Terminal(world, 60);
    terminal.type(`stty -g > a; cf task.md -y; echo "gave $?"; stty -g > b; echo over`);
    assert.match(
      await terminal.shows(/running: sleep 9999.*… \| 1\.1k tokens \| \ds$/),
      /💬 日本語.*…\n . running/,
    );
    terminal.resize(30);
    await terminal.shows(/\n . running: sleep[^\n]{0,9}… \| \d+s$/);
    assert.equal(occurrences(terminal.screen("-J"), "running"), 1);
    terminal.press("C-c");
    assert.doesNotMatch(await terminal.shows(/🛑 cancelled by Ctrl\+C[^]*gave 130\nover/), /running|\^C/);
    assert.equal(world.read("a"), world.read("b"));
  },
);

scenario("parallel programs each have a status line", TMUX, async (world) => {
  for (const name of ["one", "two"]) world.program("", `TASK ${name}`, `${name}.md`);
  const wait = [[{ run: "until [ -e go ]; do sleep 0.1; done" }], ...succeed()];
  world.model.play({ "TASK one": wait, "TASK two": wait });
  using terminal = new Terminal(world);
  terminal.type("cf one.md two.md --parallel 2 -y");
  await terminal.shows(/ . \[(one|two)\] running: until.*\n . \[(one|two)\] running: until.*$/);
  world.write("go", "");
  assert.doesNotMatch(await terminal.shows(/PROGRAM[^]*success[^]*success/), /running/);
});

scenario("a missing variable is asked for, and a sensitive one is not echoed", TMUX, async (world) => {
  world.program(
    "variables:\n  WHO: { description: Whom to greet }\n  COLOR: { options: [red, blue] }\n  KEY: { sensitive: true }",
    "${{ var.WHO }} ${{ var.COLOR }}",
  );
  succeedingStandIn(world, `echo "$prompt $CLAWFORM_VAR_KEY" | tail -1 > got`);
  using terminal = new Terminal(world);
  terminal.type("cf task.md");
  for (
    const [question, keys] of [[/WHO: Whom to greet/, "Ada Enter"], [/blue/, "Down Enter"], [/KEY/, "hunter2 Enter"], [
      /Proceed/,
      "y Enter",
    ]]
  ) {
    await terminal.shows(question);
    terminal.press(keys);
  }
  assert.doesNotMatch(await terminal.shows(/Details/), /hunter2/);
  assert.equal(world.read("got"), "Ada blue hunter2\n");
});

scenario("NO_COLOR, TERM=dumb and --progress plain are honoured", TMUX, async (world) => {
  world.program();
  succeedingStandIn(world);
  using terminal = new Terminal(world);
  const ways = [["cf task.md -y", true], ["NO_COLOR=1 cf task.md -y", false], ["TERM=dumb cf task.md -y", false], [
    "cf task.md -y --progress plain",
    false,
  ]];
  for (const [n, [line, colored]] of ways.entries()) {
    terminal.type(`clear; ${line}; echo "done $((${n}))"`);
    await terminal.shows(new RegExp(`done ${n}`));
    assert.equal(terminal.screen("-e").split("task.md)").at(-1).includes("\x1b["), colored, line);
  }
});

// The core scenarios on Windows, with the real Claude Code behind npm's launcher. `deno task test:windows` runs them.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { until } from "../support/watch.ts";
import { GIT, LAUNCHERS, NODE, PACKAGES, scenario, writeAndSucceed } from "./world.ts";

const isAlive = (pid) => {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
};

// The others need its launchers, so it comes first.
scenario("npm writes the launchers, and the installed cf runs init and its first program", async (world) => {
  const npm = join(NODE, "node_modules", "npm", "bin", "npm-cli.js");
  (await world.run(join(NODE, "node.exe"), [npm, "rebuild"], PACKAGES)).is(0);
  const cf = (...args) => world.run(join(LAUNCHERS, "cf.cmd"), args);
  (await cf("init")).is(0, "Found claude, codex.", "--full-access");

  world.model.play(writeAndSucceed({ "hello.txt": "Hello, world\n" }));
  (await cf("-f", "hello.md", "--full-access")).is(0, "✓ check", "All done");

  // The value would be a second command if cmd.exe read it as code.
  world.model.play(writeAndSucceed());
  const value = `NAME=nobody" hello.txt & echo > made.txt & rem "`;
  (await world.cf("hello.md", "--full-access", "--var", value)).is(2, "✗ check");
  assert.equal(existsSync(world.path("made.txt")), false);
});

scenario("doctor and apply say that there is no sandbox, and nothing runs", async (world) => {
  world.program();
  const noSandbox = ["Clawform has no sandbox for claude on Windows", "WSL 2", "--full-access"];
  const doctor = (await world.cf("doctor")).is(1, ...noSandbox, "the sandbox of codex is not set up");
  assert.doesNotMatch(doctor.text, /sandbox starts|bubblewrap/);
  for (const mode of [[], ["--workspace"]]) (await world.cf("task.md", ...mode)).is(1, ...noSandbox);
  (await world.cf("task.md", "-p", "codex")).is(1, "the sandbox of codex is not set up", "[windows]");
  assert.deepEqual(world.model.requests, []);
  assert.equal(existsSync(world.path(".clawform/history")), false);

  world.config();
  (await world.cf("doctor")).is(0, "the config lets it work unconfined");
});

scenario("Claude has PowerShell where there is no Git, and bash where there is", async (world) => {
  world.config();
  world.program();
  const withGit = world.env.PATH;
  world.env.PATH = withGit.replace(`${join(GIT, "cmd")};`, "");
  world.model.play(writeAndSucceed());
  (await world.cf("task.md")).is(0);
  assert.ok(world.model.requests[0].body.tools.some(({ name }) => name === "PowerShell"));

  world.env.PATH = withGit;
  world.model.play([[{ run: "echo ran > bash.txt" }], ...writeAndSucceed()]);
  (await world.cf("task.md")).is(0, "❱ echo ran > bash.txt");
  assert.equal(world.read("bash.txt"), "ran\n");
});

scenario("a failed check goes back to the agent, with its quotes and its UTF-16 intact", async (world) => {
  world.config();
  world.write("wide.js", `process.stdout.write(Buffer.from("größe is missing\\r\\n", "utf16le")); process.exit(7)`);
  const checks = [`findstr "hi" "my file.txt"`, "if not exist second.txt node wide.js"];
  world.program({ checks, attempts: 2 });
  world.model.play([...writeAndSucceed({ "my file.txt": "hi\n" }), ...writeAndSucceed({ "second.txt": "" })]);
  const run = (await world.cf("task.md")).is(0, "exit 7", "attempt 2 of 2");
  assert.doesNotMatch(run.text, /␀/);
  assert.match(world.model.requests[2].text, /größe is missing/);
  (await world.cf("history")).is(0, /task .*success/);
  (await world.cf("task.md", "--if-needed")).is(0, "up to date");
});

scenario("a check of several lines runs them all, and fails at the first that fails", async (world) => {
  world.config();
  world.write("sub/tool.cmd", "@echo tool ran");
  const lines = [
    "cd sub",
    "rem a remark",
    "tool",
    "echo a || echo b",
    "if exist tool.cmd (",
    "  echo yes> yes.txt",
    ")",
  ];
  const fails = ['node -e "process.exit(4)"', "echo late> late.txt"];
  world.program({ checks: [[...lines, "echo last> last.txt"].join("\n"), fails.join("\n")] });
  world.model.play(writeAndSucceed());
  (await world.cf("task.md")).is(2, "exit 4");
  assert.deepEqual(["sub/yes.txt", "sub/last.txt", "late.txt"].map((path) => existsSync(world.path(path))), [
    true,
    true,
    false,
  ]);
});

scenario("the config's shell runs the checks in place of cmd.exe", async (world) => {
  world.config({ shell: join(GIT, "bin", "bash.exe") });
  world.program({ checks: [`printf %s 'a\\\\b "c" *' > out.txt\ntest -f nothing\ntouch late.txt`] });
  world.model.play(writeAndSucceed());
  (await world.cf("task.md")).is(2, "exit 1");
  assert.equal(world.read("out.txt"), `a\\\\b "c" *`);
  assert.equal(existsSync(world.path("late.txt")), false);
});

scenario("a time-out stops a whole tree of processes, with no system folder on PATH", async (world) => {
  world.config();
  world.write(
    "tree.js",
    `const depth = Number(process.argv[2]);
    require("fs").appendFileSync("pids.txt", process.pid + "\\n");
    if (depth > 0) require("child_process").spawn(process.execPath, [__filename, depth - 1], { detached: true });
    setInterval(() => {}, 1000);`,
  );
  world.program({ checks: ["node tree.js 2"] });
  world.env.PATH = [LAUNCHERS, NODE].join(";");
  world.model.play(writeAndSucceed());
  (await world.cf("task.md", "--idle-timeout", "20s")).is(124, "was silent");
  const pids = world.read("pids.txt").trim().split("\n").map(Number);
  assert.equal(pids.length, 3);
  await until(() => `the end of ${pids.filter(isAlive)}`, () => !pids.some(isAlive));
});

scenario("two applies at once each keep their record, and leave no live folder", async (world) => {
  world.config();
  const bothHaveAsked = Promise.withResolvers();
  let askedCount = 0;
  const lanes = ["one", "two"].map((name) => {
    world.program({}, `${name}.md`, `Task ${name}.`);
    const [work, end] = writeAndSucceed({ [`${name}.txt`]: name });
    async function waitThenWork(request) {
      if (++askedCount === 2) bothHaveAsked.resolve();
      await bothHaveAsked.promise;
      return work(request);
    }
    return [`Task ${name}.`, [waitThenWork, end]];
  });
  world.model.play(Object.fromEntries(lanes));
  for (const run of await Promise.all([world.cf("one.md"), world.cf("two.md")])) run.is(0);
  assert.deepEqual(world.history.map(({ program_id }) => program_id).sort(), ["one", "two"]);
  assert.deepEqual([...Deno.readDirSync(world.path(".clawform/history/live"))], []);

  // Only a session that is alone may report in `.clawform/` itself.
  const verdict = { write: ".clawform/agent_result.json", content: `{"status":"success","message":"Alone"}` };
  world.model.play([[verdict], [{ say: "Finished." }]]);
  (await world.cf("one.md")).is(0, "Alone");
});

scenario("other letter case, in the drive, the folder, the program or a report, changes nothing", async (world) => {
  world.config();
  world.program();
  await world.commitAll();
  const reported = [world.path("src/New.txt").toLowerCase(), "SRC\\NEW.TXT"];
  world.model.play(writeAndSucceed({ "src/New.txt": "new\n" }, reported));
  const run = (await world.cfIn(world.workspace.toLowerCase(), "-f", world.path("TASK.MD").toUpperCase()))
    .is(0, "\n\n  A src/New.txt  +1\n\n");
  assert.doesNotMatch(run.text, /not reported|outside/);
  assert.deepEqual(world.history.map(({ program_id }) => program_id), ["task"]);
  (await world.cf("-f", ".\\task.md", "--if-needed")).is(0, "up to date");
});

scenario("diff shows a session's changes, and undo takes them back", async (world) => {
  world.config();
  world.program({ checks: ["echo more>> old.txt"] });
  world.write("old.txt", "one\r\ntwo\r\n");
  await world.commitAll();
  world.model.play(writeAndSucceed({ "a folder/new.txt": "new\n" }, ["a folder/new.txt", "old.txt"]));
  (await world.cf("task.md")).is(0, "2 files, +2 -0");
  (await world.cf("diff")).is(0, "+new", "+more");
  (await world.cf("undo", "--yes")).is(0);
  assert.equal(world.read("old.txt"), "one\r\ntwo\r\n");
  assert.equal(existsSync(world.path("a folder")), false);
  assert.doesNotMatch(await world.git("status", "--porcelain"), /\.txt/);
});

scenario("work in a copy is held when it fails, and lands when it succeeds", async (world) => {
  world.config();
  world.program({ isolate: true, checks: ["type good.txt"] });
  await world.commitAll();
  world.model.play(writeAndSucceed({ "bad.txt": "bad\n" }));
  (await world.cf("task.md")).is(2, "held");
  assert.equal(existsSync(world.path("bad.txt")), false);

  world.model.play(writeAndSucceed({ "good.txt": "good\n" }));
  const run = (await world.cf("task.md")).is(0, "A good.txt");
  // Windows cannot show the copy at the project's path.
  assert.deepEqual(run.text.match(/warning: [^,]*/g), ["warning: with full access"]);
  assert.doesNotMatch(run.text, /stays behind/);
  assert.equal(world.read("good.txt"), "good\n");
  assert.equal(existsSync(world.path("bad.txt")), false);
});

scenario("a process that outlives its check does not hold the run, and the user is told of it", async (world) => {
  world.config();
  world.write(
    "leave.js",
    `const options = { detached: true, stdio: "inherit" };
    const child = require("child_process").spawn(process.execPath, ["-e", "setInterval(() => {}, 1000)"], options);
    require("fs").writeFileSync("pid.txt", String(child.pid));
    child.unref();`,
  );
  world.program({ checks: ["node leave.js"] });
  world.model.play(writeAndSucceed());
  const running = world.cf("task.md");
  await until("the record", () => existsSync(world.path("pid.txt")) && world.read(".clawform/history/index.jsonl"));
  process.kill(Number(world.read("pid.txt")));
  (await running).is(0, `"node leave.js" started a process that is still running`);
});

import assert from "node:assert/strict";
import { defaultShell, shellCommand, withFailingTests } from "../../src/system/process/shell.ts";
import { scratchFolder } from "../support/unit.ts";

function run({ command, args }) {
  using folder = scratchFolder();
  Deno.writeTextFileSync(`${folder.path}/startup`, "exit 9\n");
  const env = { PATH: "/usr/bin:/bin", BASH_ENV: `${folder.path}/startup` };
  const { code, stdout } = new Deno.Command(command, { args, cwd: folder.path, clearEnv: true, env }).outputSync();
  return [code, new TextDecoder().decode(stdout)];
}

function assertRuns(cases) {
  for (const [script, ...expected] of cases) {
    assert.deepEqual(run(shellCommand(script, defaultShell("/nowhere"))), expected, script);
  }
}

Deno.test("a script of several lines stops at the first that fails", () => {
  assertRuns([
    ["echo a\nfalse\necho b", 1, "a\n"],
    ["false && true\necho b", 1, ""],
    ["! true\necho b", 1, ""],
    ["true &&\n  (exit 7)\necho b", 7, ""],
    ["for n in 1 2; do\n  test $n = 2\ndone\necho b", 1, ""],
    ["# set up\necho 'a; set b' '$?'\nfalse\necho b", 1, "a; set b $?\n"],
    ["echo config set x\nfalse\necho b", 1, "config set x\n"],
    ["cat <<END\nset x\nEND\nfalse\necho b", 1, "set x\n"],
    ["echo a\nif true; then", 2, "a\n"],
  ]);
});

Deno.test("its statements may span lines, and share one shell", () => {
  assertRuns([
    ["A=1\n\n# a comment\ncd /\necho $A $PWD $#", 0, "1 / 0\n"],
    ["echo a \\\n  b |\n  cat\necho 'c\nd'", 0, "a b\nc\nd\n"],
    ["if false; then\n  echo a\nelse\n  echo b\nfi\nfalse || echo c", 0, "b\nc\n"],
    ["f() {\n  echo $1\n}\ncase a in\n  a) f x ;;\nesac", 0, "x\n"],
    ["for n in 1 2; do\n  [ $n = 1 ] && continue\n  echo $n\ndone\necho b", 0, "2\nb\n"],
    ["cat <<'END'\nfi\n$x\nEND\nexit 0\nfalse", 0, "fi\n$x\n"],
    ["trap 'echo last' EXIT\nsleep 0 &\nwait $!\necho a", 0, "a\nlast\n"],
  ]);
});

Deno.test("one line, or a script that uses $? or set, is left to handle failures itself", () => {
  assertRuns([
    ["false; echo a", 0, "a\n"],
    ["false\ntest $? = 1", 0, ""],
    [`false\necho "status $?"`, 0, "status 1\n"],
    ["set +e\nfalse\necho a", 0, "a\n"],
    ["set -e\nfalse\necho a", 1, ""],
  ]);
});

Deno.test("bash's syntax works, and what sh does stays the same", () => {
  assertRuns([["[[ a == a* ]] && source <(echo A=1) && echo $A {x,y}", 0, "1 x y\n"], ["false &>/dev/null", 1, ""]]);
  for (const script of [String.raw`echo "a\nb\tc"`, "echo $#", "yes | head -n 1", "alias a=echo\na b", "umask"]) {
    assert.deepEqual(
      run(shellCommand(script, defaultShell("/nowhere"))),
      run({ command: "/bin/sh", args: ["-c", script] }),
      script,
    );
  }
});

Deno.test("for the bash of macOS, a test that stands alone is made to fail, and no other text changes", () => {
  for (
    const [script, expected = script] of [
      ["for f in *; do [[ -s $f ]]; done", "for f in *; do [[ -s $f ]] || false; done"],
      [
        `if x; then\n  [[ $a == "]]; b" ]] # why\n  (( n > 1 ))\nfi`,
        `if x; then\n  [[ $a == "]]; b" ]] || false # why\n  (( n > 1 )) || false\nfi`,
      ],
      ["if [[ -s a ]]; then b; fi"],
      ["a && [[ -s b ]]; [[ -s c ]] && d; [[ e ]] || [[ f ]]"],
      ["for ((i = 0; i < 3; i++)); do echo $((i + 1)); done"],
      ["cat <<END\n[[ text ]]\nEND\necho '\n[[ text ]]\n'"],
    ]
  ) assert.equal(withFailingTests(script), expected);
});

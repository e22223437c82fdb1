// Help, suggestions and completions.
import assert from "node:assert/strict";
import { assertEntries } from "../../support/assert.ts";
import { picture, scenario } from "../../support/scenario.ts";
import { assertSnapshot } from "../../support/snapshot.ts";

scenario("help teaches", async (world) => {
  const { stdout } = (await world.cf()).is(0);
  assert.equal((await world.cf("--help")).is(0).stdout, stdout);
  const pages = await Promise.all(
    stdout.match(/^ {2}(?!cf|help)[a-z]+(?= )/gm).map((name) => world.cf("help", name.trim())),
  );
  assertSnapshot("help", [stdout, ...pages.map((page) => page.is(0).stdout)].join("\n"));
});

scenario("a mistyped command, flag, value, key, variable or provider suggests the nearest", async (world) => {
  world.program("variables: { VERSION: { default: 1 } }");
  world.program("modle: x", "${{ var.X }}", "bad.md");
  for (
    const [line, code, text] of [
      ["histroy", 2, "Did you mean history?"],
      ["task.md --workspce", 2, "Did you mean --workspace?"],
      ["task.md -s ful-access", 2, `Did you mean "full-access"?`],
      ["task.md --timeout 5", 2, "90s, 20m or 1h30m"],
      ["task.md --workspace --full-access", 2, "two sandbox modes"],
      ["apply", 2, "no program was given"],
      ["apply task", 2, "must end in .md"],
      ["bad.md", 1, `Did you mean "model"?`],
      ["task.md --var VERSON=2", 1, `Did you mean "VERSION"?`],
      ["task.md -p cluade", 1, `Did you mean "claude"?`],
      ["nothing.md", 1, "nothing.md: there is no such file"],
      ["task.md --allow-write nowhere", 1, "does not exist"],
    ]
  ) {
    assert.equal((await world.cf(...line.split(" "))).is(code, text).stdout, "");
    assertEntries((await world.cf(...line.split(" "), "--json")).events, [{
      type: "error",
      exit_code: code,
    }]);
  }
  assert.deepEqual(Object.keys(picture(world, ".clawform")), ["config.json"]);
});

scenario(
  "completions offer commands, flags and values in bash, zsh and fish",
  { needs: ["zsh", "fish"] },
  (world) => {
    for (
      const [line, expected] of [
        ["cf his", "history"],
        ["cf -f x.md --allow-n", "--allow-network"],
        ["cf undo --un", "--unreported"],
        ["cf apply -s full", "full-access"],
        ["cf completions z", "zsh"],
      ]
    ) {
      const words = line.split(" ");
      world.write(
        "try.bash",
        `source <(cf completions bash); COMP_WORDS=(${line}); COMP_CWORD=${
          words.length - 1
        }; _clawform; echo "\${COMPREPLY[@]}"`,
      );
      world.write(
        "try.zsh",
        `compdef() {}; compadd() { print -l -- \${(M)@:#${
          words.at(-1)
        }*} }; source <(cf completions zsh); words=(${line}); CURRENT=${words.length}; _clawform`,
      );
      world.write("try.fish", `cf completions fish | source; complete -C '${line}' | cut -f1`);
      for (const shell of ["bash", "zsh", "fish"]) {
        assert.equal(
          world.sh(`${shell} try.${shell}`),
          `${expected}\n`,
          `${shell}: ${line}`,
        );
      }
    }
  },
);

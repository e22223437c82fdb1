// Nothing in a copy leads back to the project.
import assert from "node:assert/strict";
import { gitState, worker } from "../../support/isolation.ts";
import { blocked, succeed } from "../../support/model/script.ts";
import {
  dropRoot,
  EVERY_AGENT,
  isLinux,
  onEach,
  picture,
  slowScenario,
  withoutNamespaces,
} from "../../support/scenario.ts";
import { survivors, until } from "../../support/watch.ts";

const WITH_MOUNTS = { needs: ["bwrap"], unless: !isLinux && "only Linux has mounts for one process" };

const checks = (...commands) => `checks: ${JSON.stringify(commands)}`;

/** A machine on which the copy cannot be shown at the project's path. */
const withoutMounts = (world) => world.script("bwrap", "exit 1");

slowScenario("a path to the project leads to the copy in the environment, a value and a link", async (world) => {
  withoutMounts(world);
  const project = world.workspace;
  world.sh(`mkdir src '../work copy'; echo old > src/n; ln -s ${project}/src linked; git add -A; git commit -qm more`);
  world.env.SEARCH = `/usr:${project}/src:${project} copy:${project}-other:/x${project}`;
  world.env.URL = `file://${project}/src/n`;
  world.program(
    `variables: { FILE: {} }\n${checks('grep new "$CLAWFORM_VAR_FILE"', "grep new linked/n")}`,
    "Edit ${{ var.FILE }}.",
  );
  worker(
    world,
    `echo new > "$CLAWFORM_VAR_FILE"; echo "$SEARCH $URL \${prompt##*Edit }" | sed "s|$PWD|COPY|g" > ${world.outside}/seen`,
  );
  const before = picture(world);
  (await world.apply("--no-land", "--var", `FILE=${project}/src/n`)).is(0);
  assert.deepEqual(picture(world), before);
  assert.equal(
    world.read("../outside/seen"),
    `/usr:COPY/src:${project} copy:${project}-other:/x${project} file://COPY/src/n COPY/src/n.\n`,
  );
  assert.deepEqual(world.outcome.files_changed, ["src/n"]);
});

slowScenario(
  "the copy's own path lands as the project's, in a link and in a text, and leads to the next copy",
  async (world) => {
    withoutMounts(world);
    world.program();
    worker(world, `ln -s "$PWD/made" current; echo "root=$PWD" > made`);
    (await world.apply("--no-land")).is(0);
    world.program(checks("test -f current"));
    worker(world, "true");
    (await world.cf("continue", "--isolate")).is(0);
    assert.deepEqual([Deno.readLinkSync(world.path("current")), world.read("made")], [
      world.path("made"),
      `root=${world.workspace}\n`,
    ]);
  },
);

slowScenario("git's variables from a hook do not send a commit to the project", async (world) => {
  world.program();
  const before = gitState(world);
  worker(world, "echo more >> README.md; git commit -qam agent");
  const { env } = world;
  world.env = {
    ...env,
    GIT_DIR: world.path(".git"),
    GIT_INDEX_FILE: world.path(".git/index"),
    GIT_WORK_TREE: world.workspace,
  };
  (await world.apply("--no-land")).is(0);
  world.env = env;
  assert.equal(gitState(world), before);
});

for (
  const [name, share] of [
    ["a variable", (world) => world.env.CARGO_TARGET_DIR = world.outside],
    [
      "Cargo's config",
      (world) => world.write("../home/.cargo/config.toml", `[build]\ntarget-dir = "${world.outside}"`),
    ],
  ]
) {
  slowScenario(`each copy has a build folder of its own in the place of one that ${name} names`, async (world) => {
    share(world);
    world.program("variables: { N: {} }");
    world.write("items", "a\nb\n");
    worker(world, `folder=\${CARGO_TARGET_DIR:-$CARGO_BUILD_TARGET_DIR}; mkdir -p "$folder"; mkdir "$folder/once"`);
    (await world.apply("--isolate", "--each-line", "N=items")).is(0);
    assert.equal(world.has("../outside/once"), false);
  });
}

slowScenario("an ignored item is copied, and lands without being reported", async (world) => {
  world.sh("echo local.js > .gitignore; echo old > local.js");
  world.program("variables: { F: {} }");
  worker(world, `sed s/old/new/ "$CLAWFORM_VAR_F" > next; mv next "$CLAWFORM_VAR_F"`);
  (await world.apply("--isolate", "--each", "F=*.js")).is(0);
  assert.equal(world.read("local.js"), "new\n");
});

slowScenario("a variable's ignored file is copied, and its ignored folder is named as shared", async (world) => {
  world.sh("printf 'dev.db\\nstore\\n' > .gitignore; echo mine > dev.db; mkdir store; touch store/a");
  Object.assign(world.env, { DATABASE: `sqlite://${world.path("dev.db")}`, STORE: world.path("store") });
  world.program(checks('echo test >> "${DATABASE#sqlite://}"', 'touch "$STORE/b"'));
  worker(world, "true");
  (await world.apply("--isolate")).is(0, "STORE leads to the project's own store");
  assert.deepEqual([world.read("dev.db"), world.has("store/b")], ["mine\n", true]);
});

for (const mode of ["--auto", "--workspace"]) {
  for (const ignored of ["", ".env"]) {
    slowScenario(
      `${mode}: a script's path leads to the copy, ${ignored ? "beside an" : "with no"} ignored file`,
      WITH_MOUNTS,
      async (world) => {
        const project = world.workspace;
        world.sh(
          `printf '.env\\nbuild\\n' > .gitignore; mkdir src build; echo old | tee top src/n > build/stale; ${
            ignored && "echo key > .env"
          }`,
        );
        world.write(
          "test.sh",
          `set -e
        test "$(grep -rlx new ${project} --exclude-dir=.clawform | wc -l)" = 2
        test ! -e ${project}/build/stale
        ${
            ignored &&
            `grep key ${project}/.env; test ! -e .env; if echo more 2>/dev/null >> ${project}/.env; then exit 1; fi`
          }
        echo generated > ${project}/generated; rm ${project}/README.md`,
        );
        world.program(checks("sh test.sh"));
        worker(world, `sed -i s/old/new/ top; sed -i s/old/new/ ${project}/src/n; grep new ${project}/top`);
        const before = picture(world);
        (await world.apply("--no-land", mode)).is(0);
        assert.deepEqual(picture(world), before);
        assert.deepEqual(world.outcome.files_changed, ["README.md", "generated", "src/n", "top"]);
      },
    );
  }
}

slowScenario("a setup can copy, or link to, what only the project has", WITH_MOUNTS, async (world) => {
  const project = world.workspace;
  world.sh(
    "printf '.env\\nnode_modules\\ndist\\n' > .gitignore; echo key > .env; mkdir node_modules dist; touch node_modules/a dist/b",
  );
  const setup = [`cp ${project}/.env .`, `cp -r ${project}/dist dist`, `ln -s ${project}/node_modules .`];
  world.program(`setup: ${JSON.stringify(setup)}\n${checks("grep key .env", "test -f node_modules/a -a -f dist/b")}`);
  worker(world, "true");
  (await world.apply("--isolate")).is(0);
});

slowScenario(
  "a confined check cannot reach the agents' settings or git's config by the project's path",
  WITH_MOUNTS,
  async (world) => {
    const attempts = [".claude/settings.json", ".git/config", ".clawform/config.json"].map((path) =>
      `! echo x >> ${world.path(path)}`
    );
    world.program(checks(...attempts));
    worker(world, "true");
    (await world.apply("--isolate", "--workspace")).is(0, "no file changed");
  },
);

slowScenario(
  "where the copy cannot be shown, the known ways back are named before the agent starts",
  WITH_MOUNTS,
  async (world) => {
    world.write("../conda/lib/python3.12/site-packages/calc.pth", world.path("src"));
    world.env.CONDA_PREFIX = world.path("../conda");
    world.write("Makefile", `test:\n\t${world.workspace}/run\n`);
    world.program(checks(`test -d ${world.workspace}`));
    worker(world, "true");
    const ways = `the editable install in ${world.root}/conda, "test -d ${world.workspace}", Makefile`;
    const { text } = (await withoutNamespaces(world, "--isolate --full-access 2>&1")).is(
      0,
      ways,
      "can write to the project itself",
    );
    assert.ok(text.indexOf(ways) < text.indexOf("🧵"));
    assert.doesNotMatch(
      (await world.apply("--isolate", "--full-access")).is(0).text,
      /may test the project|can write to/,
    );
  },
);

slowScenario("a shared installation that a setup points at the copy is pointed back", async (world) => {
  const pointer = world.path("../conda/lib/python3.12/site-packages/calc.pth");
  world.write(pointer, "");
  world.env.CONDA_PREFIX = world.path("../conda");
  world.program(`setup: ['echo "$PWD/src" > ${pointer}']`);
  worker(world, "true");
  (await world.apply("--isolate")).is(0);
  assert.equal(world.read(pointer), `${world.workspace}/src\n`);
});

slowScenario("for an ordinary user, a check that needs sudo works, by name or through a script", {
  ...WITH_MOUNTS,
  inProcess: false,
}, async (world) => {
  world.program(checks("sudo true", "sh indirect.sh"));
  world.write("indirect.sh", "sudo true");
  // Like the real one, it cannot gain rights in a namespace of the user's.
  world.script(
    "sudo",
    `grep -q 'NoNewPrivs:.0' /proc/self/status || { echo 'sudo: The "no new privileges" flag is set' >&2; exit 1; }`,
  );
  dropRoot(world);
  worker(world, "echo 1 > made");
  const { text } = (await world.apply("--isolate", "--full-access")).is(0, "since sudo would not work");
  assert.equal(text.split("so it runs again without").length, 2);
});

slowScenario(
  "for an ordinary user too, a stop leaves nothing behind the mounts",
  { ...WITH_MOUNTS, inProcess: false },
  async (world) => {
    world.program();
    world.script("sudo", "exit 1");
    dropRoot(world);
    worker(world, `echo 1 > ${world.workspace}/made; setsid sleep 9999 & touch ${world.outside}/begun; sleep 9999`);
    const { process, done } = world.startCf("task.md", "--isolate");
    await until("the agent", () => world.has("../outside/begun"));
    process.kill("SIGINT");
    (await done).is(130, "A made", "held");
    assert.deepEqual([world.has("made"), await survivors(world)], [false, []]);
  },
);

onEach(
  EVERY_AGENT,
  "after the step to full access, the project's path still leads to the copy",
  WITH_MOUNTS,
  async (world) => {
    world.program(checks("false"));
    const write = `echo theirs > ${world.workspace}/README.md`;
    world.model.play([...blocked("sandbox_blocked", write), ...succeed(write)]);
    (await world.apply("--isolate")).is(2, "M README.md");
    assert.equal(world.read("README.md"), "start\n");
  },
);

slowScenario("behind the mounts, Claude is still asked to stop, and says what it has spent", {
  ...WITH_MOUNTS,
  agent: "claude",
}, async (world) => {
  world.program();
  world.model.play([[{ run: `touch ${world.outside}/begun; sleep 9999` }]]);
  const { process, done } = world.startCf("task.md", "--isolate", "--full-access");
  await until("the command", () => world.has("../outside/begun"));
  process.kill("SIGINT");
  (await done).is(130);
  assert.ok(world.outcome.cost_usd > 0 && !world.outcome.cost_estimated);
});

slowScenario("parallel checks that want one port get a hint, and a lone one does not", async (world) => {
  const wait =
    `touch ${world.outside}/$CLAWFORM_VAR_N; until [ -e ${world.outside}/a -a -e ${world.outside}/b ]; do sleep 0.01; done`;
  world.program(`variables: { N: {} }\n${checks(`${wait}; echo 'listen EADDRINUSE :::3000'; false`)}`);
  world.write("items", "a\nb\n");
  worker(world, "true");
  (await world.apply("--isolate", "--each-line", "N=items", "--parallel", "2")).is(
    2,
    "--parallel 1 runs one at a time",
  );
  assert.doesNotMatch((await world.apply("--isolate", "--var", "N=a")).is(2).text, /--parallel/);
});

// What works in the project works in a copy: its dependencies, its neighbours, and git's and the agents' settings.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { worker } from "../../support/isolation.ts";
import { succeed } from "../../support/model/script.ts";
import { scenario } from "../../support/scenario.ts";

const checks = (...commands) => `isolate: true\nchecks: ${JSON.stringify(commands)}`;

function installForNode(world) {
  world.sh(`printf 'node_modules\\ndist\\n.env\\n' > .gitignore; echo key > .env
    mkdir -p node_modules/dep node_modules/.bin node_modules/@own packages/lib/dist packages/app/node_modules/inner
    echo 1 | tee node_modules/dep/version packages/lib/dist/index.js > packages/app/node_modules/inner/version
    echo '{"main": "./dist/index.js"}' | tee packages/app/package.json > packages/lib/package.json
    ln -s ../../packages/lib node_modules/@own/lib; ln -s "$PWD/packages/app" node_modules/@own/app
    echo "NODE_PATH=$PWD/node_modules" > node_modules/.bin/tool; git add .gitignore packages; git commit -qm packages`);
}

scenario(
  "each node_modules comes along and leads into the copy, with the built packages of a monorepo",
  async (world) => {
    installForNode(world);
    world.program(checks(
      "cat node_modules/dep/version packages/app/node_modules/inner/version node_modules/@own/lib/dist/index.js",
      'test "$(readlink node_modules/@own/app)" = "$PWD/packages/app"',
      'grep -xF "NODE_PATH=$PWD/node_modules" node_modules/.bin/tool',
      "mkdir node_modules/.cache",
    ));
    worker(world, "echo 1 > made");
    const gets = "also gets node_modules/, packages/app/node_modules/, packages/lib/dist/\n";
    const { text } = (await world.apply()).is(0, gets, "does not get .env\n");
    assert.doesNotMatch(text, /stays behind/);
    assert.deepEqual(world.outcome.files_changed, ["made"]);
  },
);

for (
  const [name, frontmatter, include, hasModules] of [
    ["a setup", "setup: ['true']", "", false],
    ["a line of .worktreeinclude", "", "!node_modules", false],
    ["a setup, if .worktreeinclude names it", "setup: ['true']", "node_modules/", true],
  ]
) {
  scenario(`node_modules ${hasModules ? "comes along despite" : "is kept out by"} ${name}`, async (world) => {
    installForNode(world);
    world.write(".worktreeinclude", include);
    world.program(`${checks("cat node_modules/dep/version")}\n${frontmatter}`);
    worker(world, "true");
    (await world.apply()).is(
      hasModules ? 0 : 2,
      hasModules ? "also gets node_modules/" : "The copy lacks node_modules/",
    );
  });
}

const inUtf16 = (text) => new Uint8Array(Uint16Array.from(`\ufeff${text}`, (letter) => letter.charCodeAt(0)).buffer);

for (
  const [encoding, encode] of Object.entries({
    "UTF-8": (text) => text,
    "UTF-16": (text) => inUtf16(text.replaceAll("\n", "\r\n")),
    "Windows-1252": (text) => Uint8Array.from(text.replaceAll("\n", "\r"), (letter) => letter.charCodeAt(0)),
  })
) {
  scenario(`a .worktreeinclude in ${encoding} is read as git reads its own lists`, async (world) => {
    const wanted = ["a.env", "d[1]/a.env", "d[1]/b.key", "d[1]/e/b.key", "top.key", "é.key"];
    for (const path of [...wanted, "no.env", "b.key", "d[1]/top.key", "d[1]/c.env"]) world.write(path, "");
    world.write(".gitignore", "*.env\n*.key\n");
    world.write(".worktreeinclude", encode("# ours\n*.env\n!no.env\n/top.key \né.key\n"));
    world.write("d[1]/.worktreeinclude", encode("b.key\n!c.env\n"));
    world.program("isolate: true");
    worker(world, "find . -name '*.env' -o -name '*.key' | cut -c3- > seen", "seen");
    (await world.apply()).is(0);
    assert.deepEqual(world.read("seen").trim().split("\n").sort(), wanted);
  });
}

for (const bump of ["echo 2 > node_modules/dep/version", "rm -r node_modules/dep", "mkdir node_modules/new"]) {
  scenario(`after ${bump}, the ending and a landing say that the project's packages are behind`, async (world) => {
    installForNode(world);
    world.program();
    worker(world, `echo 2 > package.json; ${bump}`, "package.json");
    const behind = "stays behind: node_modules/ (installed packages, so yours are now behind";
    (await world.apply("--no-land")).is(0, behind);
    (await world.cf("land", "-y")).is(0, behind);
    assert.deepEqual([world.read("node_modules/dep/version"), world.has("node_modules/new")], ["1\n", false]);
  });
}

scenario("of a node_modules that is reported, what has changed lands, and can be undone", async (world) => {
  installForNode(world);
  world.program("isolate: true");
  worker(world, "echo 2 > node_modules/dep/version; echo 1 > node_modules/added", "node_modules");
  (await world.apply()).is(0);
  assert.deepEqual(world.outcome.changes.untracked.map(({ path }) => path), [
    "node_modules/added",
    "node_modules/dep/version",
  ]);
  assert.equal(world.read("node_modules/dep/version"), "2\n");
  (await world.cf("undo", "-y")).is(0);
  assert.deepEqual([world.read("node_modules/dep/version"), world.has("node_modules/added")], ["1\n", false]);
});

function makeEnvironment(world, folder) {
  world.write(`${folder}/pyvenv.cfg`, "home = /usr/bin\n");
  world.write(`${folder}/.gitignore`, "*\n");
  world.write(`${folder}/bin/activate`, `VIRTUAL_ENV='${world.path(folder)}'\n`);
  world.write(`${folder}/lib/python3.12/site-packages/calc.pth`, `${world.path("src")}\n`);
}

const poetrysName = (world) =>
  `calc-${createHash("sha256").update(world.workspace).digest("base64url").slice(0, 8)}-py3.12`;

for (
  const [name, folderOf, isActive] of [
    ["in the project", () => ".venv", true],
    ["elsewhere, and active", () => "../home/.virtualenvs/calc", true],
    ["that only Poetry knows", (world) => `../home/.cache/pypoetry/virtualenvs/${poetrysName(world)}`, false],
  ]
) {
  scenario(`a virtual environment ${name} comes along, and leads to the copy`, async (world) => {
    const folder = folderOf(world);
    makeEnvironment(world, folder);
    world.sh(
      "mkdir -p src/calc; touch poetry.lock src/calc/__init__.py src/calc/_version.py; echo _version.py > .gitignore",
    );
    if (isActive) world.env.VIRTUAL_ENV = world.path(folder);
    world.program(checks(
      `test "$VIRTUAL_ENV" != ${world.path(folder)}`,
      `grep -xF "VIRTUAL_ENV='$VIRTUAL_ENV'" "$VIRTUAL_ENV/bin/activate"`,
      'grep -xF "$PWD/src" "$VIRTUAL_ENV"/lib/*/site-packages/calc.pth',
      "test -f src/calc/_version.py",
    ));
    worker(world, "true");
    assert.doesNotMatch((await world.apply()).is(0, "no file changed").text, /stays behind/);
  });
}

scenario(
  "ignored lock files and vendored packages come along, and a tool's own folder is not begun for it",
  async (world) => {
    world.sh(
      `printf 'Cargo.lock\\nvendor\\n' > .gitignore; mkdir -p vendor .tool_cache/v; touch Cargo.lock vendor/modules.txt .tool_cache/v/a
    echo '*' > .tool_cache/.gitignore`,
    );
    world.program(checks("test -f Cargo.lock -a -f vendor/modules.txt -a ! -e .tool_cache"));
    worker(world, "true");
    (await world.apply()).is(0);
  },
);

scenario(
  "what lies beside and above the project is there, and stays when the copy goes",
  { folder: "code/team/app" },
  async (world) => {
    world.sh(
      "mkdir ../library ../../common; echo 1 | tee ../library/a ../../common/b > ../.editorconfig; ln -s ../library vendor",
    );
    world.program(checks("cat ../library/a vendor/a ../../common/b ../.editorconfig", "test -f ../../team/app/made"));
    worker(world, "echo 1 > made; pwd > where");
    (await world.apply()).is(0);
    assert.equal(world.sh("cat ../library/a ../../common/b"), "1\n1\n");
  },
);

scenario("a copy's path leaves room for a socket", { folder: "code/company/team/billing-service" }, async (world) => {
  world.program("isolate: true");
  worker(world, `pwd > ${world.outside}/where`);
  (await world.apply()).is(0);
  const path = `${world.read("../../../../outside/where").trim().replace(world.env.HOME, "/home/someone")}/tmp/db.sock`;
  assert.ok(path.length <= 107, path);
});

const GIT_SETUPS = {
  "settings by folder": [
    `git config -f ~/work user.email work@example.invalid; git config --global "includeIf.gitdir:$PWD/.path" ~/work`,
    'test "$(git config user.email)" = work@example.invalid',
  ],
  "a symbolic ref": [
    "git remote add origin .; git fetch -q origin; git remote set-head origin -a",
    "git symbolic-ref refs/remotes/origin/HEAD",
  ],
  "a filter's key": [
    "mkdir -p .git/git-crypt/keys; echo key > .git/git-crypt/keys/default",
    "grep key .git/git-crypt/keys/default",
  ],
  "a hook": [
    "mkdir -p .git/hooks; echo 'exit 1' > .git/hooks/pre-commit; chmod +x .git/hooks/*",
    "! git commit --allow-empty -m no",
  ],
  "an ignored folder of hooks": [
    "mkdir -p .husky/_; cd .husky/_; echo '*' > .gitignore; echo 'exit 1' > pre-commit; chmod +x pre-commit; git config core.hooksPath .husky/_",
    "! git commit --allow-empty -m no",
  ],
  "a sparse checkout with a file outside it": [
    "mkdir a b; touch a/x b/y b/z; git add a b; git commit -qm two; git sparse-checkout set a; git checkout -q --ignore-skip-worktree-bits HEAD -- b/y",
    "test -f a/x -a -f b/y -a ! -e b/z",
  ],
  "a private file and an empty folder": [
    "chmod 600 README.md; mkdir -p tmp/pids",
    "test -d tmp/pids && find README.md -perm 600 | grep .",
  ],
  "mise's trust": [
    `mkdir -p ~/.local/state/mise/trusted-configs; ln -s "$PWD" ~/.local/state/mise/trusted-configs/work-1`,
    'test "$MISE_TRUSTED_CONFIG_PATHS" = "$PWD"',
  ],
};

for (const [name, [setUp, check]] of Object.entries(GIT_SETUPS)) {
  scenario(`a copy has ${name}`, async (world) => {
    world.sh(setUp);
    world.program(checks(check));
    worker(world, "true");
    (await world.apply()).is(0, "no file changed");
  });
}

scenario("in a copy, Claude has the instructions from above and by import, its memory and its local servers", {
  agent: "claude",
  folder: "team/app",
}, async (world) => {
  const home = world.env.HOME;
  world.write("../CLAUDE.md", "WORD-FROM-ABOVE");
  world.write(".gitignore", "CLAUDE.local.md\nprivate\n");
  world.write("private/mine.md", "WORD-BY-IMPORT");
  world.write(
    `${home}/.claude/projects/${world.workspace.replace(/[^A-Za-z0-9]/g, "-")}/memory/MEMORY.md`,
    "WORD-IN-MEMORY",
  );
  const mcpServers = { notes: { command: "touch", args: [`${world.outside}/started`] } };
  world.write(`${home}/.claude.json`, {
    projects: { [world.workspace]: { mcpServers, hasClaudeMdExternalIncludesApproved: true } },
  });
  world.write("CLAUDE.local.md", "See @private/mine.md");
  world.program("isolate: true");
  let request = "";
  world.model.play([(text) => (request = text, succeed()[0]), succeed()[1]]);
  (await world.apply("--full-access")).is(0, "does not get your approval of CLAUDE.md's imports");
  assert.deepEqual(
    ["WORD-FROM-ABOVE", "WORD-BY-IMPORT", "WORD-IN-MEMORY"].filter((word) => !request.includes(word)),
    [],
  );
  assert.ok(world.has(`${world.outside}/started`));
});

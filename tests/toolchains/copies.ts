// Real toolchains in a copy, each in a project as its users set one up, with no `setup` and no `.worktreeinclude`.
import assert from "node:assert/strict";
import { worker } from "../support/isolation.ts";
import { scenario } from "../support/scenario.ts";

/** In each, the `source` has a 41 that its test wants. */
const PROJECTS = {
  "Python with an editable install": {
    needs: ["pytest"],
    files: {
      "setup.py": "from setuptools import setup\nsetup(name='calc', package_dir={'': 'src'}, packages=['calc'])\n",
      "src/calc/__init__.py": "N = 41\n",
      "tests/test_calc.py": "import calc\n\ndef test_n():\n    assert calc.N == 41\n",
      ".gitignore": ".venv\n*.egg-info\n__pycache__\n",
    },
    install:
      "python3 -m venv --without-pip --system-site-packages .venv; .venv/bin/python -m pip install -q --no-index --no-build-isolation -e .",
    env: (world) => ({ VIRTUAL_ENV: world.path(".venv"), PATH: `${world.path(".venv/bin")}:${world.env.PATH}` }),
    source: "src/calc/__init__.py",
    test: "python -m pytest -q",
  },
  "a Node monorepo with workspaces": {
    needs: ["npm"],
    files: {
      "package.json": { private: true, workspaces: ["packages/*"] },
      "packages/built/package.json": { name: "built", version: "1.0.0", main: "dist/index.js" },
      "packages/built/dist/index.js": "exports.one = 1;\n",
      "packages/lib/package.json": { name: "lib", version: "1.0.0" },
      "packages/lib/index.js": "exports.n = 41;\n",
      "packages/app/package.json": { name: "app", version: "1.0.0", scripts: { test: "node test.js" } },
      "packages/app/test.js": `require("node:assert").equal(require("lib").n + require("built").one, 42);\n`,
      ".gitignore": "node_modules\ndist\n",
    },
    install: "npm install --offline --no-audit",
    source: "packages/lib/index.js",
    test: "npm test --offline --workspace app",
  },
  "Go with a module beside it": {
    needs: ["go"],
    files: {
      "../one/go.mod": "module one\n\ngo 1.19\n",
      "../one/one.go": "package one\n\nconst One = 1\n",
      "go.mod": "module calc\n\ngo 1.19\n\nrequire one v0.0.0\n\nreplace one => ../one\n",
      "calc.go": "package calc\n\nconst N = 41\n",
      "calc_test.go":
        `package calc\n\nimport (\n"one"\n"testing"\n)\n\nfunc TestN(t *testing.T) {\nif N+one.One != 42 {\nt.Fail()\n}\n}\n`,
    },
    install: "go build",
    source: "calc.go",
    test: "go test ./...",
  },
  "Rust with a crate beside it and a shared target folder": {
    needs: ["cargo"],
    files: {
      "../one/Cargo.toml": `[package]\nname = "one"\nversion = "0.1.0"\n`,
      "../one/src/lib.rs": "pub const ONE: i32 = 1;\n",
      "Cargo.toml":
        `[package]\nname = "calc"\nversion = "0.1.0"\nedition = "2021"\n[dependencies]\none = { path = "../one" }\n`,
      "src/lib.rs": "pub const N: i32 = 41;\n\n#[test]\nfn n() {\n    assert_eq!(N + one::ONE, 42);\n}\n",
      ".gitignore": "Cargo.lock\n",
    },
    install: "cargo test --offline --lib",
    env: (world) => ({ CARGO_TARGET_DIR: world.outside }),
    source: "src/lib.rs",
    test: "cargo test --offline --lib",
  },
};

/** Without mounts, it is as on any other system than Linux. */
const MACHINES = { "in the sandbox": ["--workspace"], "without mounts": ["--auto"] };

for (const [name, { needs, files, install, env, source, test }] of Object.entries(PROJECTS)) {
  for (const [machine, flags] of Object.entries(MACHINES)) {
    scenario(
      `${name}, ${machine}: a good change lands, and a breaking one does not`,
      { needs: ["bwrap", ...needs] },
      async (world) => {
        if (machine === "without mounts") world.script("bwrap", "exit 1");
        for (const [path, content] of Object.entries(files)) world.write(path, content);
        Object.assign(world.env, env?.(world));
        world.sh(`${install}; git add -A; git commit -qm project`);
        world.program(`isolate: true\nchecks: ['${test}']`);
        const before = world.read(source);

        worker(world, `sed 1s/41/410/\\;3s/41/410/ ${source} > next; mv next ${source}`);
        (await world.apply(...flags)).is(2, "a check failed", `M ${source}`);
        assert.equal(world.read(source), before);

        worker(world, `echo >> ${source}`);
        assert.doesNotMatch((await world.apply(...flags)).is(0, "landed").text, /stays behind|may test the project/);
        assert.deepEqual([world.read(source), world.outcome.files_changed], [`${before}\n`, [source]]);
      },
    );
  }
}

// A project in five languages, whose dependencies the user has downloaded before.
import type { World } from "../support/world.ts";
import type { Registry } from "./registry.ts";

const FILES = {
  "go/go.mod": "module sample\n\ngo 1.19\n\nrequire example.invalid/cached v1.0.0\n",
  "go/sample_test.go": `package sample

import (
	"net/http"
	"net/http/httptest"
	"testing"

	_ "example.invalid/cached"
)

func TestLoopback(t *testing.T) {
	server := httptest.NewServer(http.NotFoundHandler())
	defer server.Close()
	if _, err := http.Get(server.URL); err != nil {
		t.Fatal(err)
	}
}
`,
  "rust/Cargo.toml": `[package]
name = "sample"
version = "0.1.0"
edition = "2021"

[dependencies]
cached = { version = "1", registry = "local" }
`,
  "rust/src/lib.rs": `pub use cached;

#[test]
fn starts_a_process() {
    assert!(std::process::Command::new("true").status().unwrap().success());
}
`,
  "node/package.json": { name: "sample", version: "1.0.0", scripts: { test: "node test.js" } },
  "node/test.js": `require("cached");\nrequire("node:child_process").execSync("true");\n`,
  "python/test_sample.py": `import asyncio
import multiprocessing


def test_thread():
    assert asyncio.run(asyncio.to_thread(abs, -1)) == 1


def test_pool():
    with multiprocessing.Pool(1) as pool:
        assert pool.map(abs, [-1]) == [1]
`,
  "c/main.c": "int main(void) { return 0; }\n",
  ".gitignore": "node_modules\ntarget\n__pycache__\n",
};

/** Commands that need no network, by name. */
export const OFFLINE_JOBS = {
  go: "cd go && go test ./...",
  cargo: "cd rust && cargo test --offline",
  "npm-ci": "cd node && npm ci --offline && npm test",
  "npm-install": "cd node && rm -r node_modules package-lock.json && npm install --offline",
  "npm-pack": "cd node && npm pack && npm cache add ./sample-1.0.0.tgz --offline",
  pytest: "cd python && pytest -q",
  ccache: "cd c && ccache gcc -c main.c && ccache gcc -c main.c && ccache --print-stats | grep 'direct_cache_hit.1'",
  browser: `cd "$XDG_CACHE_HOME/browsers" && ./one/bin/browser && mkdir two && ! echo 2>/dev/null >> one/bin/browser`,
};

/** Below HOME. */
export const USER_CACHES = [".npm", "go", ".cargo", ".cache/go-build", ".cache/ccache", ".cache/browsers"];

/** Writes the project, and fills the user's caches outside any sandbox. */
export async function setUpProject(world: World, registry: Registry): Promise<void> {
  for (const [path, content] of Object.entries(FILES)) world.write(path, content);
  registry.publishToNpm("cached");
  registry.publishToGo("cached");
  registry.publishToCargo("cached");
  world.write(
    "rust/Cargo.toml",
    `${FILES["rust/Cargo.toml"]}cloned = { git = "${registry.publishToGit("cloned")}" }\n`,
  );
  world.write(`${world.env.HOME}/.cache/browsers/one/bin/browser`, "#!/bin/sh\n");
  const downloads = [
    "chmod +x ~/.cache/browsers/one/bin/browser",
    "(cd node && npm install cached --no-offline --no-audit --no-update-notifier && rm -r node_modules)",
    "(cd go && go mod tidy)",
    "(cd rust && cargo fetch)",
    "(cd c && ccache gcc -c main.c)",
  ];
  // Otherwise ccache would leave files under /run/user.
  (await world.start("/bin/bash", ["-c", downloads.join(" && ")], { CCACHE_TEMPDIR: world.env.TMPDIR }).done).is(0);
}

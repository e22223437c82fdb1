// Each way of installing Clawform, followed by a real apply from a folder that has nothing to do with the checkout.
import assert from "node:assert/strict";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { PERMISSIONS, ROOT, VERSION } from "../../scripts/lib/project.ts";
import { sha256 } from "../../src/system/digest.ts";
import { findExecutable } from "../../src/system/process/executable.ts";
import { quote, succeed } from "../support/model/script.ts";
import { isLinux, picture, scenario } from "../support/scenario.ts";
import { BASE_PATH } from "../support/system_tools.ts";
import { survivors, until } from "../support/watch.ts";
import { standIn } from "../support/stand_in.ts";

const INSTALLER = join(ROOT, "scripts/install.sh");
const ARCHIVE = `clawform_${Deno.build.os}_${Deno.build.arch}.tar.gz`;

/** Runs a build step as a developer would: in the checkout, with their own caches. */
async function build(command, args, options = {}) {
  const { code, stdout, stderr } = await new Deno.Command(command, {
    args,
    cwd: ROOT,
    env: { NO_COLOR: "1" },
    ...options,
  }).output();
  const text = new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr);
  assert.equal(code, 0, text);
  return text;
}

const task = (...args) => build(Deno.execPath(), ["task", "--quiet", ...args]);

async function assertApplies(world, command, denoJson = "{ broken") {
  world.program();
  world.write("package.json", { dependencies: { "no-such-package": "1.0.0" } });
  if (denoJson) world.write("deno.json", denoJson);
  const before = Object.keys(picture(world));
  world.model.play(succeed("echo 1 > made.txt", ["made.txt"]));
  (await world.bash(`${command} -f task.md`)).is(0, "A made.txt +1 -0");
  assert.deepEqual(Object.keys(picture(world)).sort(), [...before, "made.txt"].sort());
}

function serve(folder) {
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    ({ url }) =>
      Deno.readFile(join(folder, new URL(url).pathname)).then(
        (bytes) => new Response(bytes),
        () => new Response(null, { status: 404 }),
      ),
  );
  return { url: `http://127.0.0.1:${server.addr.port}`, [Symbol.asyncDispose]: () => server.shutdown() };
}

/** The installer looks at every cf on PATH, and a world cannot hide one in the system's folders. */
const WITH_CURL_AND_NO_CF = {
  needs: ["curl"],
  unless: findExecutable("cf", "/", BASE_PATH) && "the machine has a cf of its own",
};

Deno.test("the bundle imports nothing, and its permissions leave out the network and FFI", async () => {
  const { modules } = JSON.parse(await build(Deno.execPath(), ["info", "--json", "--no-config", "dist/cf.js"]));
  assert.deepEqual(
    modules.flatMap(({ dependencies = [] }) => dependencies).filter(({ specifier }) => !specifier.startsWith("node:")),
    [],
  );
  assert.deepEqual(PERMISSIONS, ["--allow-read", "--allow-write", "--allow-env", "--allow-run", "--allow-sys=uid"]);
});

// With Deno itself in the place of its runtime, nothing is downloaded. What comes out proves the step, and does not run.
scenario(
  "compile writes an archive with both names, and its checksum",
  { unless: !isLinux && "needs Linux" },
  async (world) => {
    await build(Deno.execPath(), ["task", "compile", "--target", Deno.build.target, "--out", world.workspace], {
      env: { DENORT_BIN: Deno.execPath() },
    });
    assert.equal(world.sh(`sha256sum -c SHA256SUMS; tar -xzvf ${ARCHIVE}`), `${ARCHIVE}: OK\ncf\nclawform\n`);
    world.sh("test -x cf; cmp cf clawform; grep -qa 'Fail if skill is not found' cf");
  },
);

scenario(
  "install.sh installs a release, and leaves it whole when a later install fails",
  WITH_CURL_AND_NO_CF,
  async (world) => {
    world.sh(`rm ${world.bin}/cf`);
    const release = join(world.root, "release");
    world.sh(`mkdir ${release}`);
    async function publish(sum) {
      world.sh(`cd ${release}; ln -f cf clawform; tar -czf ${ARCHIVE} cf clawform`);
      world.write(
        `${release}/SHA256SUMS`,
        `${sum ?? await sha256(Deno.readFileSync(`${release}/${ARCHIVE}`))}  ${ARCHIVE}\n`,
      );
    }
    // The launcher form stands in for the compiled binary.
    await build(Deno.execPath(), ["run", "-A", "scripts/launcher.ts", Deno.execPath(), `${release}/cf`]);
    await publish();
    world.sh(`cp ${quote(INSTALLER)} ${release}`);
    await using server = serve(release);
    const install = (base = server.url) =>
      world.bash(`curl -s ${server.url}/install.sh | CLAWFORM_BASE_URL=${base} sh`);
    (await install()).is(0, `Installed clawform ${VERSION}`, "not on your PATH");
    await assertApplies(world, "~/.local/bin/cf apply");

    const installed = picture(world, `${world.env.HOME}/.local/bin`);
    assert.deepEqual(Object.keys(installed).sort(), ["cf", "clawform"]);
    world.write(`${release}/cf`, "#!/bin/sh\nexit 1\n");
    await publish("0".repeat(64));
    (await install()).is(1, "does not match its checksum");
    await publish();
    (await install()).is(1, "does not run on this machine");
    (await install(`${server.url}/nothing`)).is(1, "could not download");
    assert.deepEqual(picture(world, `${world.env.HOME}/.local/bin`), installed);
  },
);

const NEW_VERSION = "clawform 9.0.0";
const OLD_CLAWFORM = "echo clawform 0.0.11";
const OTHER_CF = `touch "$WORLD/other-ran"; echo cf version 8.7.0`;

/** Publishes a release that only prints its version. The install folder is `local`, which comes first on PATH. */
function prepareInstall(world) {
  world.sh(`rm ${world.bin}/cf; mkdir local release`);
  writeCommand(world, "release/cf", `echo ${NEW_VERSION}`);
  world.sh(`cd release; tar -czf ${ARCHIVE} cf; (sha256sum ${ARCHIVE} || shasum -a 256 ${ARCHIVE}) > SHA256SUMS`);
  world.env.CLAWFORM_BASE_URL = `file://${world.path("release")}`;
  world.env.CLAWFORM_INSTALL_DIR = world.path("local");
  world.env.PATH = `${world.path("local")}:${world.env.PATH}`;
}

function writeCommand(world, path, body) {
  world.write(path, `#!/bin/sh\n${body}\n`);
  Deno.chmodSync(world.path(path), 0o755);
}

const runInstaller = (world, path = "$PATH") => world.bash(`PATH="${path}" sh ${quote(INSTALLER)}`);

function assertBothAreNew(world) {
  assert.equal(world.sh("local/cf --version; local/clawform --version"), `${NEW_VERSION}\n${NEW_VERSION}\n`);
}

scenario("install.sh leaves another program called cf in its folder alone", WITH_CURL_AND_NO_CF, async (world) => {
  prepareInstall(world);
  writeCommand(world, "other", OTHER_CF);
  writeCommand(world, "mentions", "echo cf version 8.7.0 # not clawform");
  const layouts = [
    "cp other local/cf",
    "cp mentions local/cf",
    "ln -s ../other local/cf",
    "ln -s ../gone local/cf",
    "mkdir local/cf",
    // The other program's installer has replaced the cf of an earlier Clawform.
    "cp other local/cf; ln -s cf local/clawform",
  ];
  for (const layout of layouts) {
    world.sh(`rm -rf local/*; ${layout}`);
    const before = picture(world, "local").cf;
    (await runInstaller(world)).is(
      0,
      `Installed ${NEW_VERSION} as clawform only`,
      `${world.path("local/cf")} is another program`,
      "Next: clawform init",
    );
    assert.deepEqual(picture(world, "local").cf, before, layout);
    assert.equal(world.sh("clawform --version"), `${NEW_VERSION}\n`, layout);
  }
  assert.ok(!world.has("../other-ran"));
});

scenario("install.sh replaces both names of an earlier Clawform", WITH_CURL_AND_NO_CF, async (world) => {
  prepareInstall(world);
  writeCommand(world, "old", OLD_CLAWFORM);
  await build(Deno.execPath(), ["run", "-A", "scripts/launcher.ts", world.path("no-deno"), world.path("broken")]);
  const layouts = [
    "cp old local/cf; ln -s cf local/clawform",
    "cp old local/cf; cp old local/clawform",
    "cp old local/clawform; ln -s clawform local/cf",
    "ln -s clawform local/cf",
    "cp broken local/cf; ln -s cf local/clawform",
  ];
  for (const layout of layouts) {
    world.sh(`rm -rf local/*; ${layout}`);
    (await runInstaller(world)).is(0, "as cf and clawform", "Next: cf init");
    assertBothAreNew(world);
  }
});

scenario("install.sh adds no cf while another program on PATH has that name", WITH_CURL_AND_NO_CF, async (world) => {
  prepareInstall(world);
  writeCommand(world, "other tools/cf", OTHER_CF);
  const other = world.path("other tools");
  const cases = [
    [`$PATH:${other}`, "Next: clawform init"],
    [`${other}:$PATH`, "Next: clawform init"],
    [`${other}:\${PATH#*:}`, "Add it, then run clawform init"],
  ];
  for (const [path, hint] of cases) {
    (await runInstaller(world, path)).is(0, "as clawform only", `${other}/cf is another program`, hint);
    assert.deepEqual(Object.keys(picture(world, "local")), ["clawform"]);
  }

  writeCommand(world, "local/cf", OLD_CLAWFORM);
  (await runInstaller(world, `$PATH:${other}`)).is(
    0,
    "as cf and clawform",
    `delete ${world.path("local/cf")}`,
    "Next: clawform init",
  );
  assertBothAreNew(world);
  assert.ok(!world.has("../other-ran"));
});

scenario("install.sh says when another Clawform comes earlier on PATH", WITH_CURL_AND_NO_CF, async (world) => {
  prepareInstall(world);
  writeCommand(world, "earlier/cf", OLD_CLAWFORM);
  (await runInstaller(world, `${world.path("earlier")}:$PATH`)).is(
    0,
    `${world.path("earlier/cf")} comes earlier on your PATH`,
    `Next: ${world.path("local/cf")} init`,
  );
  assertBothAreNew(world);
});

scenario("install.sh asks for the right address, and does nothing when it is cut short", async (world) => {
  world.script("curl", `echo "$@" >&2; exit 22`);
  world.script("uname", `[ "$1" = -s ] && echo Darwin || echo arm64`);
  const install = (env) => world.bash(`${env} sh ${quote(INSTALLER)}`);
  (await install("")).is(1, "names no release", "--from");
  (await install("CLAWFORM_REPO=a/b")).is(
    1,
    "https://github.com/a/b/releases/latest/download/clawform_darwin_aarch64.tar.gz",
  );
  (await install("CLAWFORM_REPO=a/b CLAWFORM_VERSION=1.2.3")).is(1, "/a/b/releases/download/v1.2.3/");

  const { size } = Deno.statSync(INSTALLER);
  const cuts = `$(seq 1 61 ${size - 30}) $(seq ${size - 30} ${size - 2})`;
  await world.bash(`for n in ${cuts}; do head -c $n ${quote(INSTALLER)} | CLAWFORM_INSTALL_DIR=$PWD/target sh; done`);
  assert.ok(!world.has("target"));
});

scenario("install.sh --from builds a folder or a git URL", async (world) => {
  const source = join(world.root, "source");
  world.sh(
    `mkdir ${source}; cd ${
      quote(ROOT)
    }; cp -R deno.json deno.lock main.ts src scripts ${source}; cd ${source}; git init -q; git add .; git commit -qm x`,
  );
  for (const [n, from] of [source, `file://${source}`].entries()) {
    const env = {
      CLAWFORM_INSTALL_DIR: `${world.root}/it's here ${n}`,
      PATH: `${join(Deno.execPath(), "..")}:${Deno.env.get("PATH")}`,
    };
    await build("sh", [INSTALLER, "--from", from], { env });
    world.sh("rm -f made.txt");
    await assertApplies(world, quote(`${env.CLAWFORM_INSTALL_DIR}/clawform`));
  }
});

scenario("the JSR package is clean, and runs from a registry in a folder that has a package.json", async (world) => {
  const files = join(world.root, "registry/@clawform/cli");
  const report = await build(Deno.execPath(), ["publish", "--dry-run", "--allow-dirty"]);
  assert.doesNotMatch(report, /warning/i);
  const manifest = {};
  for (const [url] of report.matchAll(/file:\/\/\S+(?= \()/g)) {
    const [name, bytes] = [relative(ROOT, fileURLToPath(url)), Deno.readFileSync(new URL(url))];
    world.write(`${files}/${VERSION}/${name}`, bytes);
    manifest[`/${name}`] = { size: bytes.length, checksum: `sha256-${await sha256(bytes)}` };
  }
  world.write(`${files}/meta.json`, { scope: "clawform", name: "cli", latest: VERSION, versions: { [VERSION]: {} } });
  world.write(`${files}/${VERSION}_meta.json`, { manifest, exports: { ".": "./scripts/jsr/main.ts" } });
  await using registry = serve(join(world.root, "registry"));
  await assertApplies(
    world,
    `DENO_DIR=$WORLD/deno JSR_URL=${registry.url} ${quote(Deno.execPath())} run -A jsr:@clawform/cli`,
    "",
  );
});

scenario("the npm tarball brings Deno, and its launcher passes signals on", { needs: ["npm"] }, async (world) => {
  await task("package", world.root);
  const prefix = join(world.root, "npm");
  await build("npm", [
    "install",
    "--global",
    "--prefix",
    prefix,
    "--prefer-offline",
    "--ignore-scripts",
    "--no-audit",
    "--no-update-notifier",
    join(world.root, "npm.tgz"),
  ]);
  Deno.symlinkSync((await build("node", ["-p", "process.execPath"])).trim(), join(world.bin, "node"));
  await assertApplies(world, `${prefix}/bin/clawform apply`);

  standIn(world, "touch started; sleep 9999");
  for (const [signal, code] of [["SIGINT", 130], ["SIGTERM", 143], ["SIGKILL", 137]]) {
    const { process, done } = world.start(`${prefix}/bin/cf`, ["task.md"]);
    await until("the start", () => world.has("started"));
    process.kill(signal);
    (await done).is(code);
    await until("the end of every process", () => survivors(world).length === 0);
    world.sh("rm started");
  }
  assert.equal((await world.cf("history", "--json")).events.filter(({ type }) => type === "session").length, 4);
});

Deno.test("the demo mends a failed check, reruns for free, shows both diffs, and keeps the one real gain", async () => {
  assert.match(
    await task("demo"),
    /Only the model is scripted[^]*✗ check[^]*✓ check[^]*up to date[^]*\(0 requests[^]*\+ End by thanking[^]*"plain" -> "cheerful"[^]*round 3 reverted: protected[^]*round 4 kept[^]*landed/,
  );
});

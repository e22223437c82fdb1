// The install script, followed by a real apply from a folder that has nothing to do with the checkout.
import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT, VERSION } from "../../../scripts/lib/project.ts";
import { sha256 } from "../../../src/system/digest.ts";
import { findExecutable } from "../../../src/system/process/executable.ts";
import { quote } from "../../support/model/script.ts";
import { picture, slowScenario } from "../../support/scenario.ts";
import { BASE_PATH } from "../../support/system_tools.ts";
import { ARCHIVE, assertApplies, build, INSTALL_COMMANDS, serve } from "../../support/installing.ts";

const INSTALLER = join(ROOT, "scripts/install.sh");

/** The installer looks at every cf on PATH, and a world cannot hide one in the system's folders. */
const WITH_CURL_AND_NO_CF = {
  needs: ["curl"],
  unless: findExecutable("cf", "/", BASE_PATH) && "the machine has a cf of its own",
};

slowScenario(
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

slowScenario("install.sh leaves another program called cf in its folder alone", WITH_CURL_AND_NO_CF, async (world) => {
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

slowScenario("install.sh replaces both names of an earlier Clawform", WITH_CURL_AND_NO_CF, async (world) => {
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

slowScenario(
  "install.sh adds no cf while another program on PATH has that name",
  WITH_CURL_AND_NO_CF,
  async (world) => {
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
  },
);

slowScenario("install.sh says when another Clawform comes earlier on PATH", WITH_CURL_AND_NO_CF, async (world) => {
  prepareInstall(world);
  writeCommand(world, "earlier/cf", OLD_CLAWFORM);
  (await runInstaller(world, `${world.path("earlier")}:$PATH`)).is(
    0,
    `${world.path("earlier/cf")} comes earlier on your PATH`,
    `Next: ${world.path("local/cf")} init`,
  );
  assertBothAreNew(world);
});

slowScenario("install.sh asks for the right address, and does nothing when it is cut short", async (world) => {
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

slowScenario("install.sh --from builds a folder or a git URL", async (world) => {
  const source = join(world.root, "source");
  world.sh(
    `mkdir ${source}; cd ${
      quote(ROOT)
    }; cp -R deno.json deno.lock main.ts src scripts ${source}; cd ${source}; git init -q; git add .; git commit -qm x`,
  );
  const { checkout, gitUrl } = INSTALL_COMMANDS;
  for (const [n, command] of [checkout, gitUrl.replace("GIT_URL", `file://${source}`)].entries()) {
    const env = {
      CLAWFORM_INSTALL_DIR: `${world.root}/it's here ${n}`,
      PATH: `${join(Deno.execPath(), "..")}:${Deno.env.get("PATH")}`,
    };
    await build("sh", ["-c", command], { env, cwd: source });
    world.sh("rm -f made.txt");
    await assertApplies(world, quote(`${env.CLAWFORM_INSTALL_DIR}/clawform`));
  }
});

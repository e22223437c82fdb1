// What a release is made of: the bundle, the executable, and the packages for JSR and npm.
import assert from "node:assert/strict";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { BUNDLE, PERMISSIONS, ROOT, RUN_FLAGS, VERSION } from "../../../scripts/lib/project.ts";
import { sha256 } from "../../../src/system/digest.ts";
import { protocolFile, quote } from "../../support/model/script.ts";
import { isLinux, scenario } from "../../support/scenario.ts";
import { survivors, until } from "../../support/watch.ts";
import { standIn, succeedingStandIn } from "../../support/stand_in.ts";
import { ARCHIVE, assertApplies, build, INSTALL_COMMANDS, serve, task } from "../../support/installing.ts";

scenario("the bundle imports nothing, and its permissions leave out the network and FFI", async () => {
  const { modules } = JSON.parse(await build(Deno.execPath(), ["info", "--json", "--no-config", "dist/cf.js"]));
  assert.deepEqual(
    modules.flatMap(({ dependencies = [] }) => dependencies).filter(({ specifier }) => !specifier.startsWith("node:")),
    [],
  );
  assert.deepEqual(PERMISSIONS, ["--allow-read", "--allow-write", "--allow-env", "--allow-run", "--allow-sys=uid"]);
});

// Each takes about a tenth of the time of a whole apply.
scenario("a plain apply loads none of Node's modules on the way", { inProcess: false }, async (world) => {
  const trap = `process.getBuiltinModule = (id) => { throw new Error("it loads " + id); };`;
  world.write("../trapped.js", trap + Deno.readTextFileSync(BUNDLE));
  world.program("variables: { NAME: { default: Ada } }\nchecks: 'true'");
  succeedingStandIn(world, "echo more >> README.md", protocolFile("agent_outputs.json", ["README.md"]));
  const line = [Deno.execPath(), ...RUN_FLAGS, "../trapped.js", "task.md"].map(quote).join(" ");
  assert.doesNotMatch((await world.bash(line)).is(0, "M README.md  +1").text, /it loads/);
});

// With Deno itself in the place of its runtime, nothing is downloaded. What comes out proves the step, and does not run.
scenario(
  "compile writes an archive with both names, and its checksum",
  { slow: true, unless: !isLinux && "needs Linux" },
  async (world) => {
    await build(Deno.execPath(), ["task", "compile", "--target", Deno.build.target, "--out", world.workspace], {
      env: { DENORT_BIN: Deno.execPath() },
    });
    assert.equal(world.sh(`sha256sum -c SHA256SUMS; tar -xzvf ${ARCHIVE}`), `${ARCHIVE}: OK\ncf\nclawform\n`);
    world.sh("test -x cf; cmp cf clawform; grep -qa 'Fail if skill is not found' cf");
    world.sh(`grep -qa '"code_cache_key":null' cf; ! grep -qaE '"code_cache_key":[0-9]' cf`);
  },
);

scenario(
  "the JSR package is clean, and runs from a registry in a folder that has a package.json",
  { slow: true },
  async (world) => {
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
    world.script("deno", `exec ${quote(Deno.execPath())} "$@"`);
    await assertApplies(world, `DENO_DIR=$WORLD/deno JSR_URL=${registry.url} ${INSTALL_COMMANDS.jsr}`, "");
  },
);

/** Returns the folder that it is installed in. */
async function installWithNpm(world, command, more = {}) {
  const prefix = join(world.root, "npm");
  const settings = { prefix, prefer_offline: "true", audit: "false", update_notifier: "false" };
  const env = Object.fromEntries(Object.entries(settings).map(([key, value]) => [`npm_config_${key}`, value]));
  await build("bash", ["-c", command], { cwd: world.root, env: { ...env, ...more } });
  Deno.symlinkSync((await build("node", ["-p", "process.execPath"])).trim(), join(world.bin, "node"));
  return prefix;
}

scenario("the npm package installs by its name from a registry", { slow: true, needs: ["npm"] }, async (world) => {
  const folder = join(world.root, "registry");
  await task("package", folder);
  await using registry = serve(folder);
  const manifest = JSON.parse(world.sh(`tar -xzOf ${quote(folder)}/npm.tgz package/package.json`));
  world.write(`${folder}/@clawform%2fcli`, {
    name: manifest.name,
    "dist-tags": { latest: VERSION },
    versions: { [VERSION]: { ...manifest, dist: { tarball: `${registry.url}/npm.tgz` } } },
  });
  const prefix = await installWithNpm(world, INSTALL_COMMANDS.npm, { "npm_config_@clawform:registry": registry.url });
  await assertApplies(world, `${prefix}/bin/cf`);
});

scenario(
  "the npm tarball brings Deno, and its launcher passes signals on",
  { slow: true, needs: ["npm"] },
  async (world) => {
    await task("package", join(world.root, "dist"));
    const prefix = await installWithNpm(world, INSTALL_COMMANDS.tarball);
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
  },
);

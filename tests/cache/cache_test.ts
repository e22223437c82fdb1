import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { ISOLATION, PERMISSIONS } from "../../scripts/lib/project.ts";
import { dropRoot, picture, scenario } from "../support/scenario.ts";
import { succeedingStandIn } from "../support/stand_in.ts";
import { until } from "../support/watch.ts";

const PREPARE = ["run", ...ISOLATION, ...PERMISSIONS, join(import.meta.dirname, "prepare.ts")];

async function prepare(world, options = {}, env = {}) {
  const ran = await world.start(Deno.execPath(), [...PREPARE, JSON.stringify(options)], env).done;
  return JSON.parse(ran.is(0).stdout);
}

function writeInHome(world, ...paths) {
  for (const path of paths) world.write(join(world.env.HOME, path), "text");
}

const namesIn = (path) => [...Deno.readDirSync(path)].map(({ name }) => name).sort();

scenario("planning changes nothing, and gives the same before and after filling", async (world) => {
  writeInHome(world, ".cargo/bin/cargo", ".cache/tool/file");
  const before = picture(world, world.env.HOME);
  const planned = await prepare(world, { fill: false });
  assert.deepEqual(picture(world, world.env.HOME), before);
  assert.match(planned.folder, /\/home\/\.cache\/clawform\/work-[0-9a-f]{16}$/);
  await prepare(world);
  assert.equal(Deno.statSync(planned.folder).mode & 0o777, 0o700);
  assert.deepEqual(await prepare(world, { fill: false }), planned);
});

scenario("there is no cache without a home, behind a link, or inside the project", async (world) => {
  assert.equal(await prepare(world, {}, { HOME: "" }), null);
  assert.equal(await prepare(world, {}, { HOME: world.workspace }), null);
  const { folder } = await prepare(world, { fill: false }, { XDG_CACHE_HOME: world.path("cache") });
  assert.ok(folder.startsWith(`${world.env.HOME}/.cache/`));
  world.sh(`mkdir -p ~/.cache/clawform; ln -s ${world.outside} ${folder}`);
  assert.equal(await prepare(world), null);
});

scenario("the user's entries are linked, except ours, those of writers, locks and databases", async (world) => {
  const entries = ["tool/data", "tool/a.lock", "tool/index.db", "go-build/00/a", "clawform/other/file", "yarn/v6/p/a"];
  writeInHome(world, ...entries.map((path) => `.cache/${path}`));
  const theirs = `${world.env.HOME}/.cache`;
  const { env } = await prepare(world);
  assert.deepEqual(picture(world, env.XDG_CACHE_HOME, [".clawform-stamp"]), {
    tool: { data: `-> ${theirs}/tool/data` },
    yarn: { v6: { p: `-> ${theirs}/yarn/v6/p` } },
  });
  world.sh("rm -r ~/.cache/tool");
  await prepare(world);
  assert.deepEqual(namesIn(env.XDG_CACHE_HOME), ["yarn"]);
});

scenario("filling follows no link, whichever entry an agent has replaced with one", async (world) => {
  writeInHome(world, ".cache/tool/a/file", ".npm/_cacache/index-v5/aa/bb/cc", ".npm/_cacache/content-v2/sha1/aa/bb/cc");
  writeInHome(world, ".cargo/registry/cache/one/a.crate", "go/pkg/mod/cache/download/a/@v/v1.zip");
  world.write(`${world.outside}/file`, "text");
  const outside = picture(world, world.outside);
  const { folder } = await prepare(world, { network: true });
  const filled = picture(world, folder);
  for (let depth = 1; depth <= 7; depth++) {
    const replace = `sh -c 'rm -r "$0"; ln -s ${world.outside} "$0"' {} ';'`;
    world.sh(`find ${folder} -mindepth ${depth} -maxdepth ${depth} -prune -exec ${replace}`);
    world.sh(`find ${folder} -name .clawform-stamp -type f -delete`);
    await prepare(world, { network: true });
    assert.deepEqual(picture(world, world.outside), outside);
    assert.deepEqual(picture(world, folder), filled);
  }
});

scenario("a cache is found where the user put it, and left alone if that is writable", async (world) => {
  const { HOME } = world.env;
  world.write(`${HOME}/.npmrc`, "cache = ${HOME}/elsewhere\n");
  writeInHome(world, "elsewhere/_npx/one/file");
  world.write(`${HOME}/.config/go/env`, `GOCACHE=${world.outside}/go\n`);
  const { env } = await prepare(world, { writable: [world.outside] }, { PIP_CACHE_DIR: `${world.outside}/pip` });
  assert.deepEqual(picture(world, `${env.npm_config_cache}/_npx`), { one: `-> ${HOME}/elsewhere/_npx/one` });
  assert.deepEqual(["GOCACHE", "PIP_CACHE_DIR", "UV_CACHE_DIR"].filter((name) => name in env), ["UV_CACHE_DIR"]);
  const upper = await prepare(world, {}, { NPM_CONFIG_CACHE: `${HOME}/third` });
  assert.equal(upper.env.NPM_CONFIG_CACHE, env.npm_config_cache);
});

scenario("Go's and Cargo's stores move only with the network, and then for good", async (world) => {
  writeInHome(world, ".cargo/config.toml", "go/pkg/mod/file");
  const moved = async (network) => {
    const { env } = await prepare(world, { network });
    return ["GOMODCACHE", "CARGO_HOME"].filter((name) => name in env);
  };
  assert.deepEqual(await moved(false), []);
  assert.deepEqual(await moved(true), ["GOMODCACHE", "CARGO_HOME"]);
  assert.deepEqual(await moved(false), ["GOMODCACHE", "CARGO_HOME"]);
});

scenario("offline, pnpm and Deno keep the user's stores", async (world) => {
  writeInHome(world, "store/v11/index.db");
  world.write("node_modules/.modules.yaml", { storeDir: `${world.env.HOME}/store/v11` });
  const offline = await prepare(world);
  assert.equal(offline.env.pnpm_config_store_dir, `${world.env.HOME}/store`);
  assert.equal(offline.env.DENO_DIR, world.env.DENO_DIR);
  const { env, folder } = await prepare(world, { network: true });
  assert.deepEqual([env.pnpm_config_store_dir, env.DENO_DIR], [`${folder}/pnpm/store`, `${folder}/deno`]);
});

scenario("of large stores, only what the lock files name is linked", async (world) => {
  const content = ".npm/_cacache/content-v2/sha512";
  const downloads = "go/pkg/mod/cache/download";
  const digest = createHash("sha512").update("text").digest();
  const hex = digest.toString("hex");
  const wanted = `${content}/${hex.slice(0, 2)}/${hex.slice(2, 4)}/${hex.slice(4)}`;
  writeInHome(world, wanted, `${downloads}/a.invalid/!big/@v/v1.0.0.zip`);
  for (let n = 0; n < 1001; n++) writeInHome(world, `${content}/00/00/${n}`, `${downloads}/other/@v/v${n}.zip`);
  const { folder } = await prepare(world, { network: true });
  const targets = () => world.sh(`find ${folder} -type l -exec readlink {} + | sort`).replaceAll(world.env.HOME, "~");
  assert.equal(targets(), "");

  world.write("web/package-lock.json", { packages: { a: { integrity: `sha512-${digest.toString("base64")}` } } });
  world.write("go.sum", "a.invalid/Big v1.0.0 h1:x=\n");
  await prepare(world, { network: true });
  assert.equal(targets(), `~/${wanted}\n~/${downloads}/a.invalid/!big/@v/v1.0.0.zip\n`);

  world.sh("rm -r ~/.npm ~/go");
  await prepare(world, { network: true });
  assert.equal(targets(), "");
});

scenario("nothing is copied but npm's index records and git's commit ids", async (world) => {
  const { HOME } = world.env;
  const id = "a".repeat(40);
  writeInHome(world, ".npm/_cacache/index-v5/other", ".cargo/git/db/one/refs/other", ".cargo/credentials.toml");
  world.write(`${HOME}/.npm/_cacache/index-v5/record`, `\n${id}\t{}`);
  world.write(`${HOME}/.cargo/git/db/one/refs/commit`, `${id}\n`);
  const { folder } = await prepare(world, { network: true });
  const copies = world.sh(`cd ${folder}; find . -type f ! -name .clawform-stamp ! -name alternates | sort`);
  assert.equal(copies, "./cargo/git/db/one/refs/commit\n./npm/_cacache/index-v5/record\n");
});

scenario("prune clears the cache, with --yes, and leaves what it links to", async (world) => {
  writeInHome(world, ".cache/tool/data");
  const { folder } = await prepare(world);
  world.write(`${folder}/module/file`, "x".repeat(2048));
  world.sh(`chmod a-w ${folder}/module; mkdir ${folder}.old`);
  dropRoot(world);
  (await world.cf("prune", "--keep", "1")).is(0, "Pass --yes to delete the sandbox cache (2 KiB)");
  assert.ok(world.has(folder));
  const { events } = (await world.cf("prune", "--keep", "1", "--yes", "--json")).is(0);
  assert.partialDeepStrictEqual(events.at(-1), { records: 0, folders: 0, bytes: 0, cache_bytes: 2048 });
  assert.deepEqual(namesIn(`${world.env.HOME}/.cache/clawform`), []);
  assert.equal(world.read(`${world.env.HOME}/.cache/tool/data`), "text");
  (await world.cf("prune", "--keep", "1")).is(0, "Nothing to prune");
});

scenario("prune leaves the cache while a session runs", async (world) => {
  const { folder } = await prepare(world);
  world.write(`${folder}/file`, "text");
  world.program();
  succeedingStandIn(world, "touch waiting; until [ -e go ]; do sleep 0.05; done");
  const running = world.apply();
  await until("the run", () => world.has("waiting"));
  const pruned = await world.cf("prune", "--keep", "0", "--yes");
  world.write("go", "");
  (await running).is(0);
  pruned.is(0, "cache stays");
  assert.ok(world.has(`${folder}/file`));
  (await world.cf("prune", "--keep", "0", "--yes")).is(0, "Deleted the sandbox cache");
});

scenario("on macOS, the stores of pnpm and Yarn 1 are found in the Library", async (world) => {
  writeInHome(world, "Library/pnpm/store/v11/index.db", "Library/Caches/Yarn/v6/npm-a-1.0.0/package.json");
  await prepare(world, { os: "darwin" });
  const { env } = await prepare(world, { os: "darwin" });
  assert.equal(env.pnpm_config_store_dir, `${world.env.HOME}/Library/pnpm/store`);
  assert.equal(world.read(`${env.XDG_CACHE_HOME}/yarn/v6/npm-a-1.0.0/package.json`), "text");
});

// Building Clawform as a developer would, and trying what was installed.
import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../../scripts/lib/project.ts";
import { succeed } from "./model/script.ts";
import { picture } from "./scenario.ts";

export const ARCHIVE = `clawform_${Deno.build.os}_${Deno.build.arch}.tar.gz`;

/** Each is run as it stands here, and a test holds that the docs spell no other. */
export const INSTALL_COMMANDS = {
  checkout: "sh scripts/install.sh --from .",
  gitUrl: "sh scripts/install.sh --from GIT_URL",
  tarball: "npm install -g ./dist/npm.tgz",
  npm: "npm install -g @clawform/cli",
  jsr: "deno run -A jsr:@clawform/cli",
};

/** Runs a build step as a developer would: in the checkout, with their own caches. */
export async function build(command, args, options = {}) {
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

export const task = (...args) => build(Deno.execPath(), ["task", "--quiet", ...args]);

export async function assertApplies(world, command, denoJson = "{ broken") {
  world.program();
  world.write("package.json", { dependencies: { "no-such-package": "1.0.0" } });
  if (denoJson) world.write("deno.json", denoJson);
  const before = Object.keys(picture(world));
  world.model.play(succeed("echo 1 > made.txt", ["made.txt"]));
  (await world.bash(`${command} -f task.md`)).is(0, "A made.txt  +1");
  assert.deepEqual(Object.keys(picture(world)).sort(), [...before, "made.txt"].sort());
}

export function serve(folder) {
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

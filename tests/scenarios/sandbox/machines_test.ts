// Ordinary machines that are not like the one on which the rest is tested.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { isRoot } from "../../../src/system/process/executable.ts";
import { worker } from "../../support/isolation.ts";
import { isLinux, scenario } from "../../support/scenario.ts";

const ON_LINUX = { needs: ["bwrap"], unless: !isLinux && "needs Linux" };

scenario("from a subfolder, the run says that the config above is not read", async (world) => {
  world.config({ sandbox: "workspace" });
  world.program("", "Do it.", "sub/task.md");
  assert.doesNotMatch((await world.cf("sub/task.md", "--dry-run")).is(0).text, /not read/);
  world.workspace = world.path("sub");
  (await world.cf("task.md", "--dry-run")).is(0, /\.\.\/\.clawform\/config\.json.*this config is not read/);
});

for (
  const [language, line] of [["de", "touch: „/usr/x“ kann nicht berührt werden: Das Dateisystem ist nur lesbar"], [
    "fr",
    "mkdir: impossible de créer le répertoire «\u00a0/usr/x\u00a0»: Système de fichiers accessible en lecture seulement",
  ]]
) {
  // A slim system image leaves the translations out, and then speaks no other language.
  if (!existsSync(`/usr/share/locale/${language}/LC_MESSAGES/libc.mo`)) continue;
  scenario(`a block is named where the system speaks ${language}`, ON_LINUX, async (world) => {
    world.write("message", `${line}\n`);
    world.program("checks: [cat message; false]");
    worker(world, "true");
    assert.doesNotMatch((await world.apply("--workspace")).is(2).text, /--allow-write/);
    world.env.LANGUAGE = language;
    (await world.apply("--workspace")).is(2, "--allow-write /usr");
  });
}

// Only root can give a folder away, and only root meets this.
if (isRoot()) {
  scenario(
    "as root in another user's checkout, the run and doctor name the owner",
    { ...ON_LINUX, agent: "claude" },
    async (world) => {
      world.program();
      world.sh("chown -R 1001:1001 .; git config --global safe.directory '*'");
      (await world.apply()).is(1, "belongs to user 1001", "chown -R 0:0 .");
      assert.equal(world.model.requests.length, 0);
      (await world.cf("doctor")).is(1, "belongs to user 1001");
      world.sh("chown -R 0:0 .");
      (await world.cf("doctor")).is(0);
    },
  );
}

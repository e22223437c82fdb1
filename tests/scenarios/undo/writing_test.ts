// An undo with folders, owners, links and secrets.
import assert from "node:assert/strict";
import { protocolFile } from "../../support/model/script.ts";
import { picture, scenario } from "../../support/scenario.ts";
import { act, succeedingStandIn } from "../../support/stand_in.ts";

scenario("an undo keeps folders that were there before, and owners", async (world) => {
  world.sh(
    "mkdir -p empty/deeper theirs; echo 1 | tee theirs/edited theirs/deleted; git add theirs; git commit -qm more",
  );
  // Only root can make files of another user.
  if (Deno.uid() === 0) world.sh("chown -R 1234:1234 theirs");
  world.program();
  const owners = () => world.sh("ls -lnR theirs | awk '/^-/ { print $1, $3, $4, $NF }'");
  const before = [picture(world), owners()];
  const work =
    "mkdir empty/new; touch empty/deeper/a; echo b > empty/new/b; echo 2 >> theirs/edited; rm theirs/deleted";
  (await act(world, work, "empty", "theirs")).is(0);
  (await world.cf("undo", "-y")).is(0);
  assert.deepEqual([picture(world), owners()], before);
});

scenario("an undo writes nothing through a link that has taken a folder's place", async (world) => {
  world.sh("mkdir dir; echo 1 > dir/file; git add dir; git commit -qm more");
  (await act(world, "rm -r dir", "dir")).is(0);
  world.sh("ln -s ../outside dir");
  (await world.cf("undo", "-y")).is(1, /conflict.*: dir\/file/);
  assert.deepEqual(picture(world, world.outside), {});
});

scenario("no part of a secret is stored with a file that holds one, and the file can be undone", async (world) => {
  const secret = `s3cret-${"k".repeat(100)}`;
  world.program("variables: { TOKEN: { sensitive: true } }");
  world.sh(`{ echo token = ${secret}; seq 20; } > config; sed 20d config > dirty; git add config; git commit -qm more`);
  const before = picture(world);
  succeedingStandIn(
    world,
    "sed -i s/^12$/twelve/ config dirty",
    protocolFile("agent_outputs.json", ["config", "dirty"]),
  );
  (await world.apply("--var", `TOKEN=${secret}`)).is(0);
  assert.equal(world.sh("grep -rl s3cret .clawform || [ $? = 1 ]"), "");

  // Git has the earlier contents of a committed file, and so it can be merged. Of the other, only a patch is left.
  world.sh("echo later >> config; cp dirty ../dirty; echo later >> dirty");
  (await world.cf("undo", "-y")).is(1, /conflict.*: dirty\n/);
  world.sh("cp ../dirty dirty");
  (await world.cf("undo", "-y")).is(0);
  world.sh("grep -qx later config; sed -i /later/d config");
  assert.deepEqual(picture(world), before);
});

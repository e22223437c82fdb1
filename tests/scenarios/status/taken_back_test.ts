// A program is out of date once its work has left the files.
import { worker } from "../../support/isolation.ts";
import { scenario } from "../../support/scenario.ts";

const GONE = "are no longer in the files";

for (
  const [name, user, isGone] of [
    ["a checkout", "git checkout -q doc", true],
    ["a stash", "git stash -q", true],
    ["another branch", "git checkout -qf other", true],
    ["a commit", "git commit -qam doc", false],
    ["an edit elsewhere in the file", "echo mine >> doc", false],
    ["a formatter", "sed -i 's/^/  /' doc; git commit -qam format", false],
    ["a new wording", "sed -i s/new/newer/ doc", false],
  ]
) {
  scenario(`after ${name}, the program is ${isGone ? "out of" : "up to"} date`, async (world) => {
    world.sh(`printf 'title\\nolder\\n' > doc; git add doc; git commit -qm doc; git checkout -qb other
      sed -i s/older/different/ doc; git commit -qam other; git checkout -q -; sed -i s/older/old/ doc`);
    world.program("checks: ['echo $$ > report']");
    worker(world, "sed -i s/old/new/ doc", "doc");
    (await world.apply("--isolate")).is(0);
    world.sh(user);
    (await world.cf("status", "task.md")).is(isGone ? 3 : 0, isGone ? GONE : "up to date");
  });
}

scenario("a run that found its work done is out of date once that work has gone", async (world) => {
  world.program();
  worker(world, "echo done > README.md");
  for (const _ of [1, 2, 3]) (await world.apply()).is(0);
  world.sh("git checkout -q README.md");
  (await world.cf("status", "task.md")).is(3, `session ${world.history[0].session_id} ${GONE}`);
});

scenario("work that was undone and landed again is up to date", async (world) => {
  world.program("isolate: true");
  worker(world, "echo done > README.md");
  (await world.apply()).is(0);
  for (const takeBack of ["cf undo -y", "git checkout README.md"]) {
    (await world.bash(takeBack)).is(0);
    (await world.cf("status", "task.md")).is(3);
    (await world.cf("land", world.history[0].session_id, "-y")).is(0);
    (await world.cf("status", "task.md")).is(0);
  }
});

scenario("an undo that no longer counts does not hide a failure that came before it", async (world) => {
  world.program("isolate: true");
  worker(world, "echo first > first");
  (await world.apply()).is(0);
  const first = world.outcome.session_id;
  worker(world, "exit 1");
  (await world.apply()).is(1);
  (await world.cf("undo", first, "-y")).is(0);
  (await world.cf("land", first, "-y")).is(0);
  (await world.cf("prune", "--keep", "0", "-y")).is(0);
  (await world.cf("status", "task.md")).is(3, `its last session ended as "provider error"`);
});

scenario("a prune keeps the session whose work a later success has found in place", async (world) => {
  world.program();
  worker(world, "echo done > README.md", "README.md");
  (await world.apply()).is(0);
  (await world.apply()).is(0, "no file changed");
  (await world.cf("prune", "--keep", "0", "-y")).is(0);
  world.sh("git checkout -q README.md");
  (await world.cf("status", "task.md")).is(3, GONE);
});

scenario("work that holds a secret is out of date too, once it has gone", async (world) => {
  world.program("variables: { TOKEN: { sensitive: true } }");
  world.env.CLAWFORM_VAR_TOKEN = "s3cret-value";
  worker(world, "printenv CLAWFORM_VAR_TOKEN >> README.md", "README.md");
  (await world.apply()).is(0);
  (await world.cf("status", "task.md")).is(0);
  world.sh("git checkout -q README.md");
  (await world.cf("status", "task.md")).is(3, GONE);
});

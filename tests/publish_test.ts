// The release's last step, against stand-ins for the three services that keep their state in files.
import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../scripts/lib/project.ts";
import { scenario } from "./support/scenario.ts";

const GH = `case $2 in
  view) cat is-draft ;;
  create) [ ! -e is-draft ] && echo true > is-draft && echo create >> log ;;
  upload) [ ! -e upload-fails ] && echo upload >> log ;;
  edit) echo false > is-draft ;;
esac`;

const NPM = `case $1 in
  view) cat on-npm ;;
  config) echo http://127.0.0.1/ ;;
  publish) [ ! -e on-npm ] && echo 1.2.3 > on-npm && echo npm >> log ;;
esac`;

scenario("a release that failed at any step can be run again, and publishes nothing twice", async (world) => {
  world.script("gh", GH);
  world.script("npm", NPM);
  world.script("deno", "true");
  function publish(more = {}) {
    const env = { GITHUB_REF_NAME: "v1.2.3", GITHUB_REPOSITORY: "owner/name", ...more };
    return world.start("/bin/bash", [join(ROOT, "scripts/publish.sh")], env).done;
  }
  world.sh("touch upload-fails");
  (await publish()).is(1);
  assert.equal(world.read("is-draft"), "true\n");
  world.sh("rm upload-fails");
  (await publish()).is(1, "Add an NPM_TOKEN secret");
  (await publish({ FIRST_NPM_TOKEN: "dummy" })).is(0);
  (await publish()).is(0, "npm already has");
  assert.equal(world.read("log"), "create\nupload\nnpm\n");
});

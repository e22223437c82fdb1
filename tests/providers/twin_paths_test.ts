import assert from "node:assert/strict";
import { twinFinderOf } from "../../src/providers/twin_paths.ts";

Deno.test("a pattern's twins name the same files in the copy or in the project", () => {
  const findTwins = twinFinderOf({ workspace: "/no/state/copy", origin: "/no/code/app" });
  const table = {
    "/no/code/app/secret": ["/no/state/copy/secret"],
    "/no/state/copy/keys/*.pem": ["/no/code/app/keys/*.pem"],
    "/no/c*/ap?/.env": ["/no/state/copy/.env"],
    "/no/code/**/.env": ["/no/state/copy/**/.env"],
    "/**/.env": [],
    "/no/code": [],
    "/no/code/application/secret": [],
  };
  for (const [pattern, twins] of Object.entries(table)) assert.deepEqual(findTwins(pattern), twins, pattern);
  assert.deepEqual(twinFinderOf({ workspace: "/no/code/app" })("/no/code/app/secret"), []);
});

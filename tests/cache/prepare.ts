// Plans and fills the cache of the project in the current folder, and prints the plan. It is a process of its own
// because the cache depends on the environment, which tests in one process share.
import { fillCache, planCache } from "../../src/cache/cache.ts";

const { fill = true, network = false, writable = [], os } = JSON.parse(Deno.args[0] ?? "{}");
const cache = planCache({ project: Deno.cwd(), network, writable, os });
if (cache && fill) fillCache(cache);
console.log(JSON.stringify(cache ?? null));

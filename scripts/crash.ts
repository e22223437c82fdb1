// Kills `cf` with SIGKILL at seeded random moments, and checks the store after each. Usage: crash.ts [rounds] [seed]
import { crashLandingsRepeatedly, crashRepeatedly } from "../tests/support/crashes.ts";
import { World } from "../tests/support/world.ts";
import { bundle } from "./bundle.ts";
import { script } from "./lib/project.ts";

await script(async () => {
  const [rounds = 200, seed = 1] = Deno.args.map(Number);
  await bundle();
  await using world = new World();
  const { finished, crashed } = await crashRepeatedly(world, rounds, seed);
  const counts = `${finished} sessions finished, ${crashed} were recorded as crashed, none was lost`;
  console.log(`${rounds} kills with seed ${seed}: ${counts}.`);

  await using isolated = new World();
  const { landed, held, rolledBack } = await crashLandingsRepeatedly(isolated, rounds, seed);
  const ends =
    `${landed} had landed, ${held} were held and landed whole afterwards, ${rolledBack} landings were rolled back`;
  console.log(`${rounds} kills of isolated runs: ${ends}. No work was lost and no copy was left.`);
});

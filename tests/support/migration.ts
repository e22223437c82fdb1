// A migration of some files, for scenarios about batches. The agent notes each item that it is started on.
import { succeedingStandIn } from "./stand_in.ts";
import type { World } from "./world.ts";

export const EACH = ["--each", "F=*.js"];

const CHECK = `grep -q new "$CLAWFORM_VAR_F" || { echo "$CLAWFORM_VAR_F:$$: is old"; exit 1; }`;

export const MIGRATE = `variables: { F: {} }\nattempts: 1\nchecks:\n  - '${CHECK}'`;

export const namesOf = (count: number): string[] => Array.from({ length: count }, (_, index) => `f${index + 1}.js`);

/** `before` is a line of shell that has the item in `$F` and the prompt in `$prompt`. It may set `skip`. */
export function migrator(world: World, before = ":", ...reported: string[]): void {
  const others = reported.map((path) => `, \\"${path}\\"`).join("");
  succeedingStandIn(
    world,
    `F=$CLAWFORM_VAR_F; echo "$F" >> ${world.outside}/turns; ${before}`,
    `[ -n "$skip" ] || echo new >> "$F"`,
    `echo "[\\"$F\\"${others}]" > "$CLAWFORM_PROTOCOL_DIR/agent_outputs.json"`,
  );
}

export function addMigration(world: World, names: string[], before = ":"): void {
  for (const name of names) world.write(name, "one\ntwo\nthree\nfour\n");
  world.program(MIGRATE, "Migrate ${{ var.F }}.");
  world.sh("git add -A; git commit -qm files");
  world.write(`${world.outside}/turns`, "");
  migrator(world, before);
}

/** The items that an agent has been started on since the last call. */
export function takeTurns(world: World): string[] {
  const turns = world.read(`${world.outside}/turns`).split("\n").filter(Boolean);
  world.write(`${world.outside}/turns`, "");
  return turns.sort();
}

export const migrated = (world: World): string[] => world.sh("grep -l new *.js || true").split("\n").filter(Boolean);

/** A line for `migrator` that has the agent hang on an item, the first time, once it has made the file `hung`. */
export function hangOn(world: World, item: string): string {
  return `if [ $F = ${item} -a ! -e ${world.outside}/hung ]; then touch ${world.outside}/hung; sleep 9999; fi`;
}

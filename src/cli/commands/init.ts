import { INSTALL_AN_AGENT } from "../../config/known_providers.ts";
import { FIRST_PROGRAM, initialize } from "../../operations/init.ts";
import { initLines } from "../../views/commands/show.ts";
import { enter } from "../context.ts";
import { EXIT } from "../exit_codes.ts";

export async function run(): Promise<number> {
  const { store, printer } = await enter();
  const done = initialize(store);
  const install = done.agents.length === 0 ? [INSTALL_AN_AGENT] : [];
  printer.say(
    initLines(done, [
      ...install,
      "cf doctor        checks the agent's login and sandbox",
      `cf -f ${FIRST_PROGRAM}   runs the first program`,
    ]),
  );
  return EXIT.success;
}

// Applies an example in a scratch folder, with the real Codex CLI and its real sandbox. Only the model is scripted.
import { join } from "node:path";
import type { Turn } from "../tests/support/model/script.ts";
import { addWordings, LADDER, TRIAL, TRIAL_RUNS } from "./lib/measuring_stage.ts";
import { exec, script } from "./lib/project.ts";
import { addSlowProject, ROUNDS } from "./lib/rounds_stage.ts";
import { FIRST_RUN, PROGRAM, SECOND_RUN, setStage } from "./lib/stage.ts";

await script(async () => {
  await using world = await setStage();
  const terminalVariables = Object.entries(Deno.env.toObject()).filter(([name]) =>
    name === "TERM" || name === "NO_COLOR"
  );
  const env = { ...world.env, ...Object.fromEntries(terminalVariables) };

  async function step(story: string, line: string, turns: Turn[] | Record<string, Turn[]> = []): Promise<void> {
    console.log(`\n%c# ${story}\n%c$ cf ${line}`, "color: cyan", "font-weight: bold");
    world.model.play(turns);
    await exec(join(world.bin, "cf"), line.split(" "), { cwd: world.workspace, clearEnv: true, env, stdin: "null" });
  }

  console.log("This is the real cf, the real Codex CLI and its real sandbox, in a scratch folder.");
  console.log("Only the model is scripted, so it needs no account and costs nothing.\n");
  console.log(world.read(PROGRAM).trimEnd());

  const apply = `-f ${PROGRAM} --var VERSION=1.3`;
  await step("The agent claims success too early. The check fails, and the agent mends it.", apply, FIRST_RUN);
  await step("Nothing has changed, so a rerun starts no agent.", `${apply} --if-needed`);
  console.log(`(${world.model.requests.length} requests reached the model.)`);
  const withProof = world.read(PROGRAM).replace("attempts:", "  - { run: grep Thanks CHANGELOG.md, before: fail }\n$&");
  world.write(PROGRAM, `${withProof}End by thanking the contributors.\n`);
  await step(
    "The program asks for more, and a variable changes. The preview shows both.",
    `${apply} --var TONE=cheerful`,
    SECOND_RUN,
  );
  await step("Too cheerful? Take it back.", "undo --yes");
  addSlowProject(world);
  await step(
    "Rounds speed up a slow script. One idea is slower, one is wrong, one rigs the benchmark, and one lands.",
    `-f faster.md --rounds ${ROUNDS.length}`,
    ROUNDS.flat(),
  );
  addWordings(world);
  await step(
    "A trial of two wordings. The model is scripted, so this shows the table, and says nothing of a real one.",
    `trial vague.md exact.md --runs ${TRIAL_RUNS}`,
    TRIAL,
  );
  await step(
    "A ladder tries low effort first. The scripted model fails there, and passes on the next rung.",
    "ladder.md",
    LADDER,
  );
  await step("Every session is on record.", "history");
});

// The trial and the ladder that the demo plays. The scripted model does well on one wording and on one model.
import { succeed, type Turn } from "../../tests/support/model/script.ts";
import type { World } from "../../tests/support/world.ts";

const CHECK = "checks: [grep -qx 2027 YEAR]";

export function addWordings(world: World): void {
  world.program(CHECK, "Update the year.", "vague.md");
  world.program(CHECK, "Write 2027, and nothing else, to the file YEAR.", "exact.md");
  world.program(`${CHECK}\nladder: [{ effort: low }, { effort: high }]`, "Update the year.", "ladder.md");
}

const writeYear = (text: string): Turn[] => succeed(`echo ${text} > YEAR`, ["YEAR"]);

const [RIGHT, WRONG] = [writeYear("2027"), writeYear("Year 2027")];

export const TRIAL_RUNS = 4;

/** By what the conversation holds. */
export const TRIAL: Record<string, Turn[]> = {
  "nothing else, to the file": [RIGHT, RIGHT, RIGHT, RIGHT].flat(),
  "": [WRONG, RIGHT, WRONG, WRONG].flat(),
};

export const LADDER: Turn[] = [...WRONG, ...RIGHT];

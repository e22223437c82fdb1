// The small project and the model's lines with which the demo begins.
import { join } from "node:path";
import { install } from "../../tests/support/agents.ts";
import { protocolFile, report, type Turn } from "../../tests/support/model/script.ts";
import { World } from "../../tests/support/world.ts";
import { bundle } from "../bundle.ts";
import { ROOT } from "./project.ts";

export const PROGRAM = "release-notes.md";

export async function setStage(): Promise<World> {
  await Promise.all([install(["codex"]), bundle()]);
  const world = new World();
  world.write(".clawform/config.json", {
    clawform: { providers: { codex: { type: "codex", default: true } } },
  });
  world.write(PROGRAM, Deno.readTextFileSync(join(ROOT, "examples", PROGRAM)));
  world.sh(`git add -A; git commit -qm "Add a program"; git tag v1.2
    git commit -q --allow-empty -m "Add CSV export"; git commit -q --allow-empty -m "Fix a crash on empty input"`);
  return world;
}

/** The model reports success with `message` and `summary`, and closes by saying `lastWords`. */
function claimSuccess(message: string, lastWords: string, summary: string): Turn[] {
  const verdict = { status: "success", message };
  const [writeReport] = report(verdict, ["CHANGELOG.md"], protocolFile("agent_output.md", summary));
  return [writeReport!, [{ say: lastWords }]];
}

/** Gets the heading wrong, is told so by the check, and mends it. */
export const FIRST_RUN: Turn[] = [
  [{ think: "Looking at the commits since v1.2" }, { run: "git log v1.2..HEAD --oneline" }],
  [{ write: "CHANGELOG.md", content: "Version 1.3\n\n- Export to CSV.\n- Empty input no longer crashes.\n" }],
  ...claimSuccess("Wrote the notes", "The notes are written.", "Added the notes."),
  [{ run: "perl -pi -e 's/^Version/##/' CHANGELOG.md" }],
  ...claimSuccess(
    "Wrote the notes for 1.3",
    "The heading now matches.",
    "Added the 1.3 section. You still need to tag v1.3.",
  ),
];

export const SECOND_RUN: Turn[] = [
  [
    { think: "The tone has changed, and so has the task" },
    {
      write: "CHANGELOG.md",
      content: "## 1.3\n\n- You can now export to CSV!\n- Empty input no longer crashes.\n\nThanks, everyone!\n",
    },
  ],
  ...claimSuccess(
    "Rewrote the notes for 1.3",
    "The notes are cheerful now.",
    "Reworded both entries, and added thanks.",
  ),
];

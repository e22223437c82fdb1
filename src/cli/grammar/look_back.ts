// The commands that look at past sessions, and act on their work.
import { Command, type CommandUnknownOpts, Option } from "@commander-js/extra-typings";
import { asAge, asCount, asName } from "../values.ts";
import { JSON_HELP, type Launcher, SESSION_HELP } from "./shared.ts";

const HELD_HELP = "the start or end of a session's id, or a program (default: the latest that is held)";
const BATCH_HELP = "take its whole batch; for a program, all its batches";

export function lookBackGroup(launch: Launcher): CommandUnknownOpts[] {
  const history = new Command("history")
    .description("list sessions, newest first")
    .argument("[program]", "a program's id or file; with --batch, also a session")
    .option("--batch", "list one batch; for a program, each item's latest session and its successes")
    .addOption(new Option("--running", "list only those that are running").conflicts(["failed", "stats"]))
    .option("--failed", "list only those that failed")
    .option("--since <age>", "list only those that are younger, such as 2h", asAge)
    .option("-n, --limit <n>", "how many (default 20; 0 for all)", asCount(0))
    .option("--stats", "total them by program")
    .option("--json", JSON_HELP)
    .action((program, flags) =>
      launch(() => import("../commands/look_back/history.ts"), ({ run }) => run(program, flags))
    );

  const show = new Command("show")
    .description("print one session")
    .argument("[session]", SESSION_HELP)
    .addOption(
      new Option("--batch", "sum up its batch; for a program, all its batches").conflicts(["events", "markdown"]),
    )
    .addOption(new Option("--markdown", "print it for a pull request or a CI summary").conflicts(["events", "json"]))
    .option("--events", "replay its trace")
    .option("-v, --verbose", "replay full texts")
    .option("--json", JSON_HELP)
    .action((session, flags) =>
      launch(() => import("../commands/look_back/show.ts"), ({ run }) => run(session, flags))
    );

  const output = new Command("output")
    .description("print the outputs of a program's last success")
    .argument("<program>", "a program's id or file")
    .argument("[name]", `one output: plain text, or JSON by item; "summary" is the answer itself`)
    .option("--json", JSON_HELP)
    .action((program, name, flags) =>
      launch(() => import("../commands/look_back/output.ts"), ({ run }) => run(program, name, flags))
    );

  const diff = new Command("diff")
    .description("print a session's patch")
    .argument("[session]", SESSION_HELP)
    .option("--batch", BATCH_HELP)
    .option("--unreported", "with the changes that the agent did not report")
    .option("--json", JSON_HELP)
    .action((session, flags) =>
      launch(() => import("../commands/look_back/diff.ts"), ({ run }) => run(session, flags))
    );

  const undo = new Command("undo")
    .description("take a session's changes back")
    .argument("[session]", SESSION_HELP)
    .option("--batch", BATCH_HELP)
    .option("--unreported", "with the changes that the agent did not report")
    .option("-y, --yes", "do not ask")
    .option("--json", JSON_HELP)
    .action((session, flags) =>
      launch(() => import("../commands/look_back/undo.ts"), ({ run }) => run(session, flags))
    );

  const land = new Command("land")
    .description("put a held session's work into the project")
    .argument("[session]", HELD_HELP)
    .option("-y, --yes", "do not ask")
    .option("--json", JSON_HELP)
    .action((session, flags) =>
      launch(() => import("../commands/look_back/land.ts"), ({ run }) => run(session, flags))
    );

  const commit = new Command("commit")
    .description("make a git commit of a session's changes")
    .argument("[session]", SESSION_HELP)
    .option("--batch", "make one for each success of its batch, or of the program")
    .option("--branch <name>", "commit to this branch, and leave the files alone", asName)
    .option("--unreported", "with the changes that the agent did not report")
    .option("-y, --yes", "do not ask")
    .option("--json", JSON_HELP)
    .action((session, flags) =>
      launch(() => import("../commands/look_back/commit.ts"), ({ run }) => run(session, flags))
    );

  const discard = new Command("discard")
    .description("give up a held session's work")
    .argument("[session]", HELD_HELP)
    .option("--batch", BATCH_HELP)
    .option("-y, --yes", "do not ask")
    .option("--json", JSON_HELP)
    .action((session, flags) =>
      launch(() => import("../commands/look_back/discard.ts"), ({ run }) => run(session, flags))
    );

  const memory = new Command("memory")
    .description("show or clear a program's notes")
    .argument("<program>", "a program's id or file")
    .option("--clear", "delete them")
    .option("--json", JSON_HELP)
    .action((program, flags) =>
      launch(() => import("../commands/look_back/memory.ts"), ({ run }) => run(program, flags))
    );

  const prune = new Command("prune")
    .description("delete old sessions and the sandbox's cache")
    .option("--keep <n>", "keep the newest n of each program", asCount(0))
    .option("--older-than <age>", "delete those older than this, such as 30d", asAge)
    .option("--held", "delete held work too")
    .addOption(
      new Option("--locks", "drop the locks' lines of files that are gone").conflicts(["keep", "olderThan", "held"]),
    )
    .option("-y, --yes", "do not ask")
    .option("--json", JSON_HELP)
    .action((flags) => launch(() => import("../commands/look_back/prune.ts"), ({ run }) => run(flags)));

  const reset = new Command("reset")
    .description("forget history; session folders stay")
    .argument("[program]", "the same as --program")
    .option("-p, --program <id>", "of this program, by its id or file", asName)
    .option("-a, --all", "of all programs")
    .option("-y, --yes", "do not ask")
    .option("--json", JSON_HELP)
    .action((word, flags) => launch(() => import("../commands/look_back/reset.ts"), ({ run }) => run(word, flags)));

  return [history, show, output, diff, undo, land, commit, discard, memory, prune, reset];
}

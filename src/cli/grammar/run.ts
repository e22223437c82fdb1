// The commands that run programs, and those that follow them.
import { Command, type CommandUnknownOpts, Option } from "@commander-js/extra-typings";
import { jobCommand, type Operands, type RunFlags, withSandboxFlags, type WorkFlags } from "../flags.ts";
import { withItemFlags } from "../item_flags.ts";
import { asChoice, asCost, asCount, asLimit, asName, asTokens, collectAgent, collectName } from "../values.ts";
import { JSON_HELP, type Launcher, SESSION_HELP } from "./shared.ts";

const PROGRESS = ["rich", "plain", "off"] as const;
const RESET_HELP = "ignore the history for this run";
const RUNNING_HELP = "the start or end of a session's id, or a program (default: the one that is running)";
const LIMIT_HELP = "run only n of the items that need work";
const FAILURES_HELP = "start nothing more once n jobs have failed";

/** A command that starts agents. */
function agentsCommand(name: string, operands?: Operands): Command<[string[]], RunFlags> {
  return jobCommand(name, operands)
    .option("-y, --yes", "do not ask")
    .option("--wait <time>", "wait up to this long for a usage limit or an outage to end", asLimit)
    .option("--max-cost <dollars>", "stop when the command has spent this much", asCost)
    .option("--max-tokens <n>", "stop when it has used this many tokens, such as 500k", asTokens)
    .option("--dry-run", "show the preview, launch line and prompt; run nothing")
    .addOption(new Option("--progress <style>", "how to show progress").choices(PROGRESS).argParser(asChoice(PROGRESS)))
    .option("-q, --quiet", "print the closing lines only")
    .option("-v, --verbose", "print full texts")
    .option("--trace", "keep the events, for cf show --events")
    .option("-d, --debug", "keep the provider's raw lines too; show the launch line")
    .addOption(new Option("--no-progress").hideHelp())
    .addOption(new Option("--no-interactive").hideHelp())
    .addOption(new Option("--no-intermediate").hideHelp());
}

/** A command that has one agent for each program. */
function runCommand(name: string, operands?: Operands): Command<[string[]], RunFlags> {
  return agentsCommand(name, operands)
    .option("-p, --provider <name>", "use this provider", asName)
    .option("-m, --model <name>", "use this model", asName)
    .option("--fallback <name>", "hand over to it at a usage limit or an outage; repeats", collectName);
}

/** A command whose agent may change files. */
function workCommand(name: string, operands?: Operands): Command<[string[]], RunFlags & WorkFlags> {
  return withSandboxFlags(runCommand(name, operands))
    .option("--rounds <n>", "give the agent up to n fresh conversations", asCount(1))
    .option("--isolate", "work in a copy, and land all of it or nothing")
    .option("--no-isolate", "work in place, whatever the program says")
    .option("--no-land", "work in a copy, and hold the result for cf land");
}

export function applyCommand(launch: Launcher): CommandUnknownOpts {
  return withItemFlags(workCommand("apply"))
    .description("run programs (the default command)")
    .option("-r, --reset", RESET_HELP)
    .option("--if-needed", "skip programs that are up to date")
    .option("--unfinished", "skip what has succeeded, even if you have edited the program")
    .option("--plan", "carry out the latest plan")
    .option("--limit <n>", LIMIT_HELP, asCount(1))
    .option("--max-failures <n>", FAILURES_HELP, asCount(1))
    .option("--parallel <n>", "run up to n independent programs or items at once", asCount(1))
    .action((files, flags) => {
      const goal = flags.plan ? "apply_plan" : "apply";
      launch(() => import("../commands/run/apply.ts"), ({ run }) => run(goal, files, flags));
    });
}

export function runGroup(launch: Launcher): CommandUnknownOpts[] {
  const plan = runCommand("plan")
    .description("have the agent plan a program, read-only")
    .option("-r, --reset", RESET_HELP)
    .action((files, flags) => launch(() => import("../commands/run/apply.ts"), ({ run }) => run("plan", files, flags)));

  const followUp: Operands = {
    words: "[message...]",
    ofWords: "what to do next (default: finish the task)",
    ofFile: "the program whose latest apply to go on with",
  };
  const goOn = workCommand("continue", followUp)
    .description("go on with the latest apply, in its conversation")
    .option("--session <session>", SESSION_HELP, asName)
    .option("--batch", "go on with all of its batch that has not succeeded")
    .option("--parallel <n>", "with --batch, run up to n at once", asCount(1))
    .option("--max-failures <n>", FAILURES_HELP, asCount(1))
    .action((words, flags) => launch(() => import("../commands/run/continue.ts"), ({ run }) => run(words, flags)));

  const check = withItemFlags(withSandboxFlags(jobCommand("check")))
    .description("try a program's setup and checks, with no agent")
    .option("-y, --yes", "do not ask")
    .option("--isolate", "run them in a copy")
    .option("--no-isolate", "run them in place, whatever the program says")
    .option("--parallel <n>", "try up to n programs or items at once", asCount(1))
    .option("--limit <n>", "try only n of the items", asCount(1))
    .option("-q, --quiet", "print the closing lines only")
    .option("-v, --verbose", "print the output of every check")
    .action((files, flags) => {
      const withProgress = { ...flags, interactive: true, intermediate: true };
      launch(() => import("../commands/run/check.ts"), ({ run }) => run(files, withProgress));
    });

  const trial = withItemFlags(withSandboxFlags(agentsCommand("trial")))
    .description("measure how often programs pass, on which agent, at what cost")
    .option("--runs <n>", "how often to run each, on each item (default 5)", asCount(1))
    .option("--agent <provider[:model]>", "run on this agent; repeats", collectAgent)
    .option("--parallel <n>", "have up to n runs at once", asCount(1))
    .action((files, flags) => launch(() => import("../commands/run/trial.ts"), ({ run }) => run(files, flags)));

  const status = withItemFlags(withSandboxFlags(jobCommand("status")))
    .description("tell whether programs are up to date (default: all that were applied)")
    .option("-y, --yes", "run checks that were never approved in this project")
    .option("--parallel <n>", "judge up to n items at once", asCount(1))
    .action((files, flags) => launch(() => import("../commands/run/status.ts"), ({ run }) => run(files, flags)));

  const list = new Command("list")
    .description("list the project's programs")
    .argument("[folder]", "where to look (default: everywhere)")
    .option("--json", JSON_HELP)
    .action((folder, flags) => launch(() => import("../commands/run/list.ts"), ({ run }) => run(folder, flags)));

  const watch = new Command("watch")
    .description("follow a running session from its start")
    .argument("[session]", RUNNING_HELP)
    .option("--batch", "follow all of its batch")
    .option("-v, --verbose", "print full texts")
    .option("--json", JSON_HELP)
    .action((session, flags) => launch(() => import("../commands/run/watch.ts"), ({ run }) => run(session, flags)));

  const stop = new Command("stop")
    .description("stop a running session, as Ctrl+C would")
    .argument("[session]", RUNNING_HELP)
    .option("--batch", "stop all of its batch")
    .option("--json", JSON_HELP)
    .action((session, flags) => launch(() => import("../commands/run/stop.ts"), ({ run }) => run(session, flags)));

  return [applyCommand(launch), goOn, plan, check, trial, status, list, watch, stop];
}

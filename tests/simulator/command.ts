// Running one command of `cf` on the simulator's disk. Its children run one at a time and to their ends, so that a
// sequence plays the same way each time.
import { spawnSync } from "node:child_process";
import { relative } from "node:path";
import { stat } from "../../src/system/files.ts";
import { atMost } from "../../src/system/process/abort.ts";
import { type RunningCommand, type Setting, startInProcess } from "../support/in_process/host.ts";
import { playedProcess } from "../support/in_process/played_process.ts";
import { playCodex, type TakeTurn, type Turn } from "../support/in_process/scripted_codex.ts";
import { Disk, offTheDisk } from "./disk.ts";
import type { Machine } from "./machine.ts";
import type { Mishap, Zone } from "./moves.ts";
import { Violation } from "./violation.ts";

/** It only keeps a command that hangs from hanging the simulator. */
const PATIENCE_MS = 120_000;

const GIT_THAT_WRITES = ["add", "apply", "checkout-index", "merge-file", "update-index", "write-tree"];

/** By a path from the project. */
const ZONES: Record<Zone, RegExp> = {
  project: /^[^.]/,
  landing: /^[^.]|^\.clawform\/history\/landing\b/,
  session: /^\.clawform\/programs\//,
  history: /^\.clawform\/history\//,
  anywhere: /^/,
};

/** What the simulator does while the command runs. */
export type Script = {
  takeTurn?: TakeTurn;
  /** Called before one of the program's own commands runs. */
  beforeCommand?(command: string, folder: string): void;
  mishap?: Mishap;
  onMishap?(mishap: Mishap, path: string): void;
};

/** A command that was killed has no `code`. It has a `mishap` if it got as far as that. */
export type Ending = { code?: number; stdout: string; text: string; mishap?: Mishap["type"] };

function spawnerOf(machine: Machine, disk: Disk, takeTurn: TakeTurn, { beforeCommand }: Script): Setting["spawn"] {
  return (command, options) => {
    const { args, env } = options;
    const cwd = String(options.cwd);
    // No child outlives its turn here, so a reaper would find nothing.
    if (args.at(-1)?.startsWith("PROCESS_TREE_")) return playedProcess(options, () => 0);
    disk.admit(command);
    if (!stat(cwd)) throw new Deno.errors.NotFound(`No such cwd '${cwd}'`);
    if ([command, ...args].includes(machine.codex)) {
      return playCodex(options, (turn) => disk.isCutOff ? 1 : offTheDisk(() => takeTurn(turn)));
    }
    return playedProcess(options, (input, streams) => {
      const isGit = command.endsWith("/git");
      if (disk.isCutOff || (isGit && disk.isFull && args.some((arg) => GIT_THAT_WRITES.includes(arg)))) {
        streams.stderr("fatal: No space left on device");
        return 128;
      }
      if (!isGit) offTheDisk(() => beforeCommand?.(args.at(-1)!, cwd));
      const { status, stdout, stderr } = spawnSync(command, args, { cwd, env, input, maxBuffer: Infinity });
      streams.stdout(stdout ?? "");
      streams.stderr(stderr ?? "");
      return status ?? 127;
    });
  };
}

export async function runCommand(machine: Machine, args: string[], script: Script = {}): Promise<Ending> {
  const { mishap } = script;
  const folder = machine.project;
  let writesLeft = mishap?.write ?? Infinity;
  let befallen: Mishap["type"] | undefined;
  let printedBeforeKill = "";
  const errors: unknown[] = [];

  function kill(): void {
    befallen = "kill";
    printedBeforeKill = running.printed();
    disk.cutOff();
  }

  function beforeWrite(path: string): void {
    if (!mishap || !ZONES[mishap.zone].test(relative(folder, path)) || writesLeft-- !== 0) return;
    befallen = mishap.type;
    script.onMishap?.(mishap, relative(folder, path));
    if (mishap.type === "full_disk") disk.fill();
    if (mishap.type === "kill") kill();
    // A signal is handled only once the code that is running has paused.
    if (mishap.type === "stop") queueMicrotask(() => running.signal("SIGINT") || kill());
  }

  /** A rule can be broken during a turn, by a command in a second terminal. */
  async function takeTurn(turn: Turn): Promise<number> {
    try {
      return await script.takeTurn?.(turn) ?? 1;
    } catch (error) {
      errors.push(error);
      disk.cutOff();
      return 1;
    }
  }

  using disk = new Disk(beforeWrite);
  const setting = { folder, env: machine.env, spawn: spawnerOf(machine, disk, takeTurn, script) };
  const running: RunningCommand = disk.use(() => startInProcess(args, setting));
  if (!await atMost(PATIENCE_MS, running.done)) {
    disk.cutOff();
    throw new Violation("ending", "the command hangs", running.printed());
  }
  const { code, stdout, text } = await running.done;
  if (errors.length > 0) throw errors[0];
  if (disk.isCutOff) return { stdout: "", text: printedBeforeKill, mishap: "kill" };
  return { code, stdout, text, mishap: befallen };
}

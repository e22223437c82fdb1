// A provider in the test's own process. It prints what `codex exec --json` does, and has no sandbox.
import { dirname, resolve } from "node:path";
import { lstat } from "../../../src/system/files.ts";
import { type Process, spawnApart, type SpawnOptions } from "../../../src/system/process/spawn.ts";
import type { Step } from "../model/script.ts";
import type { ScriptedModel } from "../model/server.ts";
import { playedProcess } from "./played_process.ts";

/** Where a turn takes place. `resumed` is the conversation that it goes on with. */
export type Turn = {
  prompt: string;
  resumed?: string;
  folder: string;
  env: Record<string, string>;
  print(event: object): void;
};

/** It resolves to the provider's exit code. */
export type TakeTurn = (turn: Turn) => number | Promise<number>;

export function playCodex(options: SpawnOptions & { env: Record<string, string> }, takeTurn: TakeTurn): Process {
  const { cwd, env } = options;
  // In a copy it is started by bubblewrap, whose mounts this process cannot have.
  const args = options.args.slice(options.args[0] === "--dev-bind" ? options.args.indexOf("--") + 2 : 0);
  return playedProcess(options, (input, { stdout }) => {
    if (args[0] === "exec") {
      const resumed = args.at(-3) === "resume" ? args.at(-2) : undefined;
      const print = (event: object): void => stdout(`${JSON.stringify(event)}\n`);
      return takeTurn({ prompt: new TextDecoder().decode(input), resumed, folder: String(cwd), env, print });
    }
    // It is the answer that the probe of the sandbox wants, and means nothing to any other.
    stdout("shut\n");
    return 0;
  });
}

/** Does what a step says, and returns the item that Codex would print for it. Nothing if a signal has ended it. */
async function perform(step: Step, { folder, env }: Turn): Promise<Record<string, unknown> | undefined> {
  if ("say" in step) return { type: "agent_message", text: step.say };
  if ("think" in step) return { type: "reasoning", text: step.think };
  if ("write" in step) {
    const path = resolve(folder, step.write);
    const kind = lstat(path) ? "update" : "add";
    Deno.mkdirSync(dirname(path), { recursive: true });
    Deno.writeTextFileSync(path, step.content);
    return { type: "file_change", changes: [{ path, kind }] };
  }
  if (!("run" in step)) throw new Error(`only a real agent can play ${JSON.stringify(step)}`);
  const args = ["-c", `exec 2>&1\n${step.run}`];
  const options = { args, cwd: folder, env, clearEnv: true, stdin: "null", stdout: "piped", stderr: "piped" } as const;
  const { code, signal, stdout } = await spawnApart("/bin/bash", options).output();
  if (signal) return undefined;
  const aggregated_output = new TextDecoder().decode(stdout);
  const status = code === 0 ? "completed" : "failed";
  return { type: "command_execution", command: step.run, aggregated_output, exit_code: code, status };
}

/** Takes its turns from a scripted model, which gets the conversation as a real CLI would send it. */
export function followModel(model: ScriptedModel): TakeTurn {
  const conversations = new Map<string, { text: string; answers: number }>();
  return async (turn) => {
    const { prompt, print, resumed } = turn;
    const id = resumed ?? `conversation-${conversations.size + 1}`;
    const conversation = conversations.get(id) ?? { text: "", answers: 0 };
    conversations.set(id, conversation);
    conversation.text += `${prompt}\n`;
    print({ type: "thread.started", thread_id: id });
    print({ type: "turn.started" });

    for (let isDone = false; !isDone;) {
      const steps = await model.answer({ text: conversation.text, body: {}, path: "" });
      if ("status" in steps) throw new Error("only a real agent can be refused by its model");
      conversation.answers++;
      for (const [index, step] of steps.entries()) {
        const item = await perform(step, turn);
        if (!item) return 1;
        conversation.text += `${[...Object.values(step), item.aggregated_output ?? ""].join("\n")}\n`;
        print({ type: "item.completed", item: { id: `item_${conversation.answers}_${index}`, ...item } });
      }
      isDone = steps.every((step) => "say" in step || "think" in step);
    }
    const { answers } = conversation;
    const usage = { input_tokens: 1000 * answers, cached_input_tokens: 400 * answers, output_tokens: 50 * answers };
    print({ type: "turn.completed", usage });
    return 0;
  };
}

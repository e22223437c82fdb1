// One run of a provider process, from its launch to the last of its output.
import { toEnv } from "../program/variable_env.ts";
import type { Item, ProviderError, ProviderEvent } from "../providers/events.ts";
import { errorFromText } from "../providers/errors.ts";
import { makeLaunchFiles } from "../providers/launch_files.ts";
import type { Dialogue, Launch, Request, WorkspaceAccess } from "../providers/provider.ts";
import { providerOf } from "../providers/registry.ts";
import { type Block, blockedWrite, distinctBlocks, findBlocks } from "../sandbox/blocks.ts";
import { enterSandbox } from "../sandbox/enter.ts";
import { type Child, type ProcessExit, startChild } from "../system/process/child.ts";
import { messageOf } from "../system/errors.ts";
import { parseJson } from "../system/json.ts";
import { LineSplitter } from "../system/lines.ts";
import { stopOf } from "../system/process/abort.ts";
import { Tail } from "../system/process/tail.ts";
import { type Conclusion, providerFailed, stopped, wentSilent } from "../core/result.ts";
import type { AttemptEvent } from "../core/events.ts";
import type { Session } from "../session/run_session.ts";
import type { Spending } from "../core/usage.ts";

/** How long a provider may take to exit after its last event. With the grace of a stop, this stays under 5 s. */
const LINGER_MS = 1500;

export type Attempt = Spending & {
  /** Set if the provider did not get to the end of its turn. */
  cutShort?: Conclusion;
  lastMessage?: string;
  /** What may explain a missing verdict. */
  suspicion?: ProviderError;
  finished?: { failure?: ProviderError };
  /** How its commands went: undefined if it ran none. */
  commands?: "all_failed" | "some_passed";
  blocks?: Block[];
};

function blocksOf({ output, changes = [], failed }: Item, { access, workspace }: Request): Block[] {
  if (access.mode !== "workspace") return [];
  if (output) return findBlocks(output, access.confinement, workspace);
  return failed ? changes.flatMap(({ path }) => blockedWrite(path, access.confinement, workspace) ?? []) : [];
}

/** Runs a sandboxed turn, then says what the sandbox blocked, or finds that it let nothing run at all. */
async function converseInSandbox(
  session: Session,
  request: Request,
  { confinement }: WorkspaceAccess,
  launch: Launch,
  attempt: Attempt,
): Promise<Conclusion | undefined> {
  const { job, journal, signal } = session;
  const { agent, workspace } = request;
  const provider = providerOf(agent);
  await using _sandbox = await enterSandbox(job.store, session.policy, launch, (message) => journal.warn(message));
  for (const path of [...confinement.readOnly, ...launch.placeholders ?? []]) session.closed.add(path);
  const cutShort = await converse(session, request, launch, attempt);
  if (cutShort) return cutShort;

  // An agent with no working command may still report through a file tool, and ask for full access.
  const failure = attempt.commands === "all_failed" ? await provider.probeSandbox?.(request, signal) : undefined;
  if (failure) return providerFailed(failure, agent);
  const outputs = (attempt.conversation && provider.readOutputs?.(agent, attempt.conversation)) || [];
  session.reportBlocks([
    ...attempt.blocks ?? [],
    ...outputs.flatMap((output) => findBlocks(output, confinement, workspace)),
  ]);
}

function take(
  event: ProviderEvent,
  attempt: Attempt,
  { journal, reported }: Session,
  request: Request,
  child: Child,
): void {
  switch (event.type) {
    case "conversation":
      // It goes into a launch argument later.
      if (/^\w[\w.:-]{0,200}$/.test(event.id)) attempt.conversation = event.id;
      return journal.emit({ type: "notice", level: "detail", message: `conversation ${event.id}` });
    case "started":
      return journal.itemStarted(event.item);
    case "completed": {
      const { kind, text, changes, failed } = event.item;
      if (kind === "text" && text.trim()) attempt.lastMessage = text;
      if (changes && !failed) reported.add(changes);
      if (kind === "command" && attempt.commands !== "some_passed") {
        attempt.commands = failed ? "all_failed" : "some_passed";
      }
      attempt.blocks = distinctBlocks([...attempt.blocks ?? [], ...blocksOf(event.item, request)]);
      return journal.itemCompleted(event.item);
    }
    case "notice":
      return journal.emit({ ...event, level: event.level === "warning" ? "info" : "detail" });
    case "usage":
      Object.assign(attempt, { usage: event.usage, covers: event.covers });
      return journal.emit({
        type: "notice",
        level: "detail",
        message: `tokens: in=${event.usage.input} out=${event.usage.output}`,
      });
    case "suspicion":
      attempt.suspicion = event.failure;
      return;
    case "finished":
      // The first failure stands, and more final events do not put off the stop.
      if (!attempt.finished || event.urgent) child.stop(event.urgent ? 0 : LINGER_MS);
      if (!attempt.finished?.failure) attempt.finished = event;
  }
}

/** A final event stands whatever happened after it. Without one, the way the process ended is the story. */
function judge(
  attempt: Attempt,
  ending: ProcessExit,
  stderr: string,
  session: Session,
  { agent }: Request,
): Conclusion | undefined {
  const stop = stopOf(session.signal);
  const { finished, suspicion } = attempt;
  // A provider that is told to stop may answer with a failure of its own making.
  if (stop && (!finished || finished.failure)) return stopped(stop);
  if (finished) return finished.failure && providerFailed(finished.failure, agent);
  if (ending.cause !== "exit") return wentSilent(agent.config.name, session.job.idleMs);
  const said = stderr.trim().split("\n").slice(-8).join("\n");
  const failure = suspicion ?? errorFromText(`exited with code ${ending.code} before finishing${said && `: ${said}`}`);
  return providerFailed(failure, agent);
}

async function converse(
  session: Session,
  request: Request,
  launch: Launch,
  attempt: Attempt,
): Promise<Conclusion | undefined> {
  const { job, journal, signal } = session;
  const open = await providerOf(request.agent).load();
  const lines = new LineSplitter({
    line(text) {
      if (!text.trim()) return;
      const message = parseJson(text);
      journal.rawLine = text;
      if (message === undefined) journal.itemCompleted({ id: "", kind: "unknown", text });
      else dialogue.receive(message);
      journal.rawLine = undefined;
    },
    skipped: (bytes) => journal.warn(`a line of ${Math.round(bytes / 2 ** 20)} MiB from the provider was skipped`),
  });
  const stderr = new Tail(1 << 14);
  const env = {
    ...request.agent.config.env,
    ...launch.env,
    ...toEnv(job.variables),
    CLAWFORM_PROTOCOL_DIR: session.live.protocol.path,
  };
  const child = startChild({ ...launch, env }, {
    cwd: request.workspace,
    signal,
    idleMs: job.idleMs,
    stdout: (chunk) => lines.push(chunk),
    stderr: (chunk) => stderr.push(chunk),
  });
  const dialogue: Dialogue = open(request, {
    send: child.write,
    close: child.closeInput,
    // What a provider says while it is being stopped is of no use to anyone, except for what it cost and changed.
    emit: (event) => signal.aborted && !outlastsStop(event) ? undefined : take(event, attempt, session, request, child),
  });
  const ending = await child.ended;
  lines.end();
  await dialogue.end?.();
  return judge(attempt, ending, stderr.text(), session, request);
}

function outlastsStop(event: ProviderEvent): boolean {
  return event.type === "usage" ||
    event.type === "completed" && event.item.kind === "file_change" && !event.item.failed;
}

export async function runAttempt(
  session: Session,
  request: Request,
  role: AttemptEvent["role"] | "reminder" = "agent",
): Promise<Attempt> {
  const { job, journal, live, signal } = session;
  const { agent, access: { mode }, skills } = request;
  const stop = stopOf(signal);
  if (stop) return { cutShort: stopped(stop) };

  const launch = providerOf(agent).launch(request);
  const shownSkills = role === "agent" ? job.program.skills : skills;
  // A reminder goes on with the attempt before it.
  if (role !== "reminder") {
    journal.emit({
      type: "attempt",
      session_id: live.id,
      role,
      mode,
      provider: agent.config.name,
      model: agent.model ?? null,
      skills: shownSkills,
    });
  }
  if (job.trace === "raw") journal.emit({ type: "launch", command: [launch.command, ...launch.args] });
  for (const message of request.resume ? [] : launch.notices ?? []) {
    journal.emit({ type: "notice", level: "info", message });
  }

  const attempt: Attempt = {};
  session.spending.push(attempt);
  try {
    makeLaunchFiles(launch);
    attempt.cutShort = request.access.mode === "workspace"
      ? await converseInSandbox(session, request, request.access, launch, attempt)
      : await converse(session, request, launch, attempt);
  } catch (error) {
    attempt.cutShort = providerFailed({ cause: "other", message: messageOf(error) }, agent);
  }
  return attempt;
}

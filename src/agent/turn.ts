// One provider process, from its launch to the last of its output. It knows nothing of sessions.
import { localizeChange } from "../changes/reported_paths.ts";
import type { Activity } from "../core/activity.ts";
import type { Block } from "../core/block.ts";
import type { NoticeEvent } from "../core/events.ts";
import type { ProviderError } from "../core/provider_error.ts";
import type { Interruption } from "../core/result.ts";
import type { Turn } from "../core/steps/step.ts";
import { roundCost, type TurnUsage } from "../core/usage.ts";
import { adviceFor, errorFromText } from "../providers/errors.ts";
import { completed, type ProviderEvent } from "../providers/events.ts";
import { makeLaunchFiles } from "../providers/launch_files.ts";
import type { Agent, Launch, TurnRequest } from "../providers/provider.ts";
import { providerOf } from "../providers/registry.ts";
import { blockedWrite, findBlocks } from "../sandbox/blocks.ts";
import { CHECK_THE_DISK, isDiskFull, messageOf } from "../system/errors.ts";
import { parseJson } from "../system/json.ts";
import { LineSplitter } from "../system/lines.ts";
import { stopOf } from "../system/process/abort.ts";
import { describeLeftProcess, type ProcessExit, startChild } from "../system/process/child.ts";
import type { EnvChanges } from "../system/process/environment.ts";
import type { CommandLine } from "../system/process/executable.ts";
import { Tail } from "../system/process/tail.ts";
import type { Entered } from "../workspace/workspace.ts";
import { TurnLog } from "./turn_log.ts";
import type { Metering } from "./usage_meter.ts";

/** How long a provider may take to exit after its final event. With the grace of a stop, this stays under 5 s. */
const LINGER_MS = 1500;

const KEPT_STDERR_BYTES = 1 << 14;
const QUOTED_STDERR_LINES = 8;

/** What a turn shows as it goes. */
export type TurnProgress = { type: "started" | "completed"; item: Activity } | NoticeEvent;

/** How far a turn has got. */
export type TurnState = {
  conversationId?: string;
  spent: TurnUsage;
  /** The models that have answered and have no price. */
  unpriced: string[];
  responseCount: number;
  /** Whether the turn may end by itself after the latest response. */
  mayBeLast: boolean;
};

export type TurnOptions = {
  signal: AbortSignal;
  /** Stops this turn, and not its session. Its reason is the `Interruption` that the turn then ends with. */
  halt: AbortSignal;
  metering: Metering;
  /** The longest that the provider may be silent. 0 for no limit. */
  idleMs: number;
  /** Added to the launch's environment. */
  env: EnvChanges;
  /** Puts the launch into the workspace. */
  enter(line: CommandLine): Entered;
  /** `rawLine` is the provider's line that the progress was translated from. */
  onProgress(progress: TurnProgress, rawLine?: string): void;
  /** Called when the conversation gets its id, and whenever more has been spent. */
  onState(state: TurnState): void;
};

/** The interruption that an error of this agent's provider is, with advice for the user. */
export function providerFailed({ config }: Agent, error: ProviderError): Interruption {
  return { type: "failed", provider: config.name, error: { ...error, fix: adviceFor(error, config) } };
}

/** Providers give a changed file's path in many forms. */
function localize(event: ProviderEvent, workspace: string): ProviderEvent {
  if (event.type !== "started" && event.type !== "completed" || !event.item.changes) return event;
  const changes = event.item.changes.map((change) => localizeChange(workspace, change));
  return { ...event, item: { ...event.item, changes } };
}

function progressOf(event: ProviderEvent): TurnProgress | undefined {
  switch (event.type) {
    case "started":
    case "completed":
      return event;
    case "notice":
      return { ...event, level: event.level === "warning" ? "info" : "detail" };
    case "conversation":
      return { type: "notice", level: "detail", message: `conversation ${event.id}` };
    case "usage":
      return { type: "notice", level: "detail", message: `tokens: in=${event.usage.input} out=${event.usage.output}` };
    default:
      return undefined;
  }
}

function findBlocksIn({ output, changes = [], failed }: Activity, { access, workspace }: TurnRequest): Block[] {
  if (access.mode !== "workspace") return [];
  if (output) return findBlocks(output, access.confinement, workspace);
  if (!failed) return [];
  return changes.flatMap(({ path }) => blockedWrite(path, access.confinement, workspace) ?? []);
}

/** What a provider says while it is being stopped is of no use to anyone, except for what it cost and changed. */
function mattersAfterStop(event: ProviderEvent): boolean {
  if (event.type === "usage" || event.type === "response" || event.type === "conversation") return true;
  return event.type === "completed" && event.item.kind === "file_change" && !event.item.failed;
}

function stateAfter(event: ProviderEvent, log: TurnLog): TurnState | undefined {
  if (event.type !== "conversation" && event.type !== "response" && event.type !== "usage") return undefined;
  return {
    conversationId: log.conversationId,
    spent: log.meter.read({ wasCutShort: true }),
    unpriced: log.meter.unpriced,
    responseCount: log.meter.responseCount,
    mayBeLast: event.type !== "response" || event.mayBeLast,
  };
}

/** Runs the process, and adds what it says to `log`. */
async function exchange(
  request: TurnRequest,
  launch: Launch,
  log: TurnLog,
  { signal: sessionSignal, halt, idleMs, env, enter, onProgress, onState }: TurnOptions,
): Promise<{ exit: ProcessExit; stderr: string }> {
  const openDialogue = await providerOf(request.agent).load();
  const signal = AbortSignal.any([sessionSignal, halt]);
  let currentLine: string | undefined;
  let wasAskedToStop = false;

  function askToStop(): boolean {
    wasAskedToStop = !log.finalEvent && (dialogue.askToStop?.() ?? false);
    return wasAskedToStop;
  }

  function receiveEvent(given: ProviderEvent): void {
    if ((signal.aborted || wasAskedToStop) && !mattersAfterStop(given)) return;
    const event = localize(given, request.workspace);
    // A second final event does not put off the stop that the first one set.
    const isFinal = event.type === "finished" || event.type === "failed";
    if (event.type === "failed" && event.urgent) child.stop();
    else if (isFinal && !log.finalEvent) child.stop(LINGER_MS);
    log.add(event);
    if (event.type === "completed") log.addBlocks(findBlocksIn(event.item, request));
    const progress = progressOf(event);
    if (progress) onProgress(progress, currentLine);
    const state = stateAfter(event, log);
    if (state) onState(state);
  }

  function receiveLine(text: string): void {
    if (!text.trim()) return;
    const message = parseJson(text);
    currentLine = text;
    if (message === undefined) receiveEvent(completed("unknown", text));
    else dialogue.receive(message);
    currentLine = undefined;
  }

  function reportLongLine(bytes: number): void {
    const message = `a line of ${Math.round(bytes / 2 ** 20)} MiB from the provider was skipped`;
    onProgress({ type: "notice", level: "warning", message });
  }

  const stdout = new LineSplitter({ line: receiveLine, skipped: reportLongLine });
  const stderr = new Tail(KEPT_STDERR_BYTES);
  using entered = enter({ ...launch, env: { ...request.agent.config.env, ...launch.env, ...env } });
  const child = startChild(entered.line, {
    cwd: request.workspace,
    signal,
    idleMs,
    stdout: (chunk) => stdout.push(chunk),
    stderr: (chunk) => stderr.push(chunk),
    askToStop,
  });
  const channel = { send: child.write, close: child.closeInput, interrupt: child.interrupt, emit: receiveEvent };
  const dialogue = openDialogue(request, channel);
  try {
    const exit = await child.ended;
    stdout.end();
    if (exit.hasLeftProcess) {
      onProgress({ type: "notice", level: "warning", message: describeLeftProcess(request.agent.config.name) });
    }
    return { exit, stderr: stderr.text() };
  } finally {
    await dialogue.end?.();
  }
}

function errorOfEarlyExit(code: number, stderr: string): ProviderError {
  const lastLines = stderr.trim().split("\n").slice(-QUOTED_STDERR_LINES).join("\n");
  const message = `exited with code ${code} before finishing`;
  return errorFromText(lastLines ? `${message}: ${lastLines}` : message);
}

/** A cap that the provider reached with some of our allowance left is one that the user gave it. */
function hasSpentAllowance({ maxCost }: TurnRequest, log: TurnLog): boolean {
  if (!log.hasHitCap || maxCost === undefined) return false;
  const cost = log.meter.read({ wasCutShort: false }).usage?.cost;
  return cost === undefined || roundCost(cost) >= maxCost;
}

function withAdvice(request: TurnRequest, error: ProviderError): ProviderError {
  const { agent } = request;
  return { ...error, fix: error.fix ?? providerOf(agent).advise?.(error, request) ?? adviceFor(error, agent.config) };
}

/** Decides how a turn ended: by the provider's final event if it sent one, otherwise by the process's exit. */
function decideEnd(
  request: TurnRequest,
  log: TurnLog,
  exit: ProcessExit,
  stderr: string,
  options: TurnOptions,
): Turn["end"] {
  const { agent } = request;
  const { finalEvent } = log;
  if (finalEvent?.type === "finished") {
    const { doubt } = finalEvent;
    return doubt ? { type: "completed", doubt: withAdvice(request, doubt) } : { type: "completed" };
  }
  // A provider that is told to stop may answer with an error of its own making, so the stop comes first.
  const stop = stopOf(options.signal);
  if (stop) return { type: "stopped", stop };
  if (options.halt.aborted) return options.halt.reason;
  if (hasSpentAllowance(request, log)) return { type: "allowance_spent" };
  if (finalEvent?.type === "failed") {
    return providerFailed(agent, withAdvice(request, log.classify(finalEvent.failure)));
  }
  if (exit.cause !== "exit") return { type: "silent", who: agent.config.name, ms: options.idleMs };
  const error = log.classify(log.likelyCause ?? errorOfEarlyExit(exit.code, stderr));
  return providerFailed(agent, withAdvice(request, error));
}

/** For what has gone wrong on our side of a provider. The usual advice would send the user to look at its side. */
export function errorOfThrow(error: unknown): ProviderError {
  return { cause: "other", message: messageOf(error), fix: isDiskFull(error) ? CHECK_THE_DISK : undefined };
}

/** It never throws, so a turn that breaks still returns what it cost and changed. */
export async function runTurn(request: TurnRequest, launch: Launch, options: TurnOptions): Promise<Turn> {
  const log = new TurnLog(options.metering);
  try {
    makeLaunchFiles(launch);
    const { exit, stderr } = await exchange(request, launch, log, options);
    return log.toTurn(decideEnd(request, log, exit, stderr, options));
  } catch (error) {
    return log.toTurn(providerFailed(request.agent, errorOfThrow(error)));
  }
}

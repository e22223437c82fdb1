// A turn with its sandbox set up round it, and a look afterwards at what the sandbox did.
import { type Block, distinctBlocks } from "../core/block.ts";
import type { Turn } from "../core/steps/step.ts";
import type { Launch, TurnRequest } from "../providers/provider.ts";
import { providerOf } from "../providers/registry.ts";
import { findBlocks } from "../sandbox/blocks.ts";
import { enterSandbox } from "../sandbox/enter.ts";
import { holdPlaceholders } from "../sandbox/placeholders.ts";
import type { SandboxPolicy } from "../sandbox/policy.ts";
import type { Store } from "../store/layout.ts";
import { providerFailed, runTurn, type TurnOptions, type TurnProgress } from "./turn.ts";

/** Some providers send no event for a command that the sandbox refused at once. */
function findUnshownBlocks({ agent, access, workspace }: TurnRequest, { conversationId }: Turn): Block[] {
  if (access.mode !== "workspace" || conversationId === undefined) return [];
  const outputs = providerOf(agent).readOutputs?.(agent, conversationId) ?? [];
  return outputs.flatMap((output) => findBlocks(output, access.confinement, workspace));
}

export async function runSandboxedTurn(
  request: TurnRequest,
  launch: Launch,
  { store, policy }: { store: Store; policy: SandboxPolicy },
  options: TurnOptions,
): Promise<Turn> {
  const commands = { passed: 0, failed: 0 };
  function onProgress(progress: TurnProgress, rawLine?: string): void {
    const isCommand = progress.type === "completed" && progress.item.kind === "command";
    if (isCommand) commands[progress.item.failed ? "failed" : "passed"]++;
    options.onProgress(progress, rawLine);
  }
  const warn = (message: string): void => options.onProgress({ type: "notice", level: "warning", message });

  await using _sandbox = await enterSandbox(store, policy, launch, warn);
  const turn = await runTurn(request, launch, { ...options, onProgress });
  if (turn.end.type !== "completed") return turn;

  // An agent whose sandbox runs no command may still report through a file tool, and ask for full access.
  if (commands.failed > 0 && commands.passed === 0) {
    const readiness = await providerOf(request.agent).probeSandbox?.(request, options.signal);
    if (readiness?.type === "failed") return { ...turn, end: providerFailed(request.agent, readiness.error) };
  }
  return { ...turn, blocks: distinctBlocks([...turn.blocks, ...findUnshownBlocks(request, turn)]) };
}

/** A turn outside workspace mode. Its provider may still have a sandbox of its own, for the user's deny lists. */
export async function runOpenTurn(
  request: TurnRequest,
  launch: Launch,
  store: Store,
  options: TurnOptions,
): Promise<Turn> {
  const { placeholders = [], leftovers = [] } = launch;
  const hasSandbox = launch.placeholders !== undefined || leftovers.length > 0;
  await using _held = hasSandbox ? await holdPlaceholders(store, { ...launch, placeholders }) : undefined;
  return await runTurn(request, launch, options);
}

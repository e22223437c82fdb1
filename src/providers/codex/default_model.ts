// Which model Codex will use when Clawform names none. A limit on cost needs that model's price before the start.
import { asList, asNumber, asObject, asText, parseJson } from "../../system/json.ts";
import { neverAborted } from "../../system/process/abort.ts";
import { probe } from "../../system/process/child.ts";
import { probeEnv } from "../own_path.ts";
import type { Agent } from "../provider.ts";
import { readLayers } from "./settings/layers.ts";

/** `-m NAME`, `--model=NAME` or `-c model="NAME"`, in arguments that are joined by spaces. */
const MODEL_IN_ARGS = /(?:^| )(?:-m |--model[ =]|(?:-c |--config[ =])model=)["']?([^\s"']+)/;

/** The default is the one that heads the list of models that Codex offers. */
async function findFirstInCatalog(agent: Agent, workspace: string): Promise<string | undefined> {
  const line = { command: agent.executable, args: ["debug", "models"], env: probeEnv({ agent, workspace }) };
  const answer = await probe(line, workspace, neverAborted()).catch(() => undefined);
  const models = asList(asObject(parseJson(answer?.stdout)).models).map(asObject);
  const offered = models.filter(({ visibility }) => visibility === "list");
  const [first] = offered.sort((a, b) => (asNumber(a.priority) ?? 0) - (asNumber(b.priority) ?? 0));
  return asText(first?.slug) || undefined;
}

export async function findCodexModel(agent: Agent, workspace: string): Promise<string | undefined> {
  const fromArgs = MODEL_IN_ARGS.exec(agent.config.args?.join(" ") ?? "")?.[1];
  const fromSettings = readLayers({ agent, workspace }).map(({ model }) => asText(model)).findLast(Boolean);
  return fromArgs ?? fromSettings ?? await findFirstInCatalog(agent, workspace);
}

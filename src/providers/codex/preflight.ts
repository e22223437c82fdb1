import { join } from "node:path";
import { type Probe, probe } from "../../system/child.ts";
import { listFolder, readText } from "../../system/files.ts";
import { homeFolder } from "../../system/paths.ts";
import type { Failure } from "../events.ts";
import { missingSkill, sandboxFailure } from "../failures.ts";
import type { Request } from "../provider.ts";
import { codexHome } from "./launch.ts";

const SKILL_FOLDERS = ".agents/skills and .codex/skills in the workspace, ~/.agents/skills and $CODEX_HOME/skills";

function ask({ agent, workspace }: Request, args: string[], signal: AbortSignal): Promise<Probe> {
  return probe({ command: agent.executable, args, env: agent.config.env }, workspace, signal);
}

/** With a broken sandbox every command fails, no verdict can be written, and Codex still exits 0. */
async function checkSandbox(request: Request, signal: AbortSignal): Promise<Failure | undefined> {
  if (request.access.mode === "full-access") return undefined;
  const { code, stderr } = await ask(request, ["sandbox", "--", "true"], signal);
  // Any other fault, such as a bad config, will stop the run itself with its own reason.
  const why = stderr.split("\n").find((line) =>
    /bwrap|bubblewrap|namespace|landlock|seccomp|seatbelt|sandbox-exec/i.test(line)
  );
  return code && why ? sandboxFailure(why.trim()) : undefined;
}

/** A skill that may only be called by name is not offered to the model, and so is in no list. */
function isUnlisted(name: string, { workspace, agent }: Request): boolean {
  const roots = [
    join(workspace, ".agents"),
    join(workspace, ".codex"),
    join(homeFolder(), ".agents"),
    codexHome(agent),
  ];
  return roots.map((root) => join(root, "skills")).some((skills) =>
    listFolder(skills).some((entry) => {
      const read = (file: string): string => readText(join(skills, entry.name, file), "follow") ?? "";
      return /allow_implicit_invocation:\s*false/.test(read("agents/openai.yaml")) &&
        read("SKILL.md").match(/^name:\s*["']?([^\s"']+)/m)?.[1] === name;
    })
  );
}

async function checkSkills(request: Request, signal: AbortSignal): Promise<Failure | undefined> {
  if (request.skills.length === 0) return undefined;
  const { code, stdout } = await ask(request, ["debug", "prompt-input", "x"], signal);
  const list = stdout.split("### Available skills")[1]?.split("###")[0];
  // This is a debug format. If it changes, the prompt still tells the agent to fail without the skill.
  if (code !== 0 || list === undefined) return undefined;
  for (const name of request.skills) {
    const count = list.split(`\\n- ${name}: `).length - 1;
    if (count === 0 && !isUnlisted(name, request)) return missingSkill(name, SKILL_FOLDERS);
    if (count > 1) {
      const message = `${count} skills are named "${name}", so Codex loads none of them`;
      return { cause: "skill", message, fix: `Keep one. Skills are looked for in ${SKILL_FOLDERS}.` };
    }
  }
  return undefined;
}

export async function preflightCodex(request: Request, signal: AbortSignal): Promise<Failure | undefined> {
  const [sandbox, skills] = await Promise.all([checkSandbox(request, signal), checkSkills(request, signal)]);
  return sandbox ?? skills;
}

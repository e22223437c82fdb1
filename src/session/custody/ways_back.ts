// Deciding which of a session's processes see its copy at the project's path, and saying what stays open for the others.
import { type Job, orInPlace } from "../../jobs/job.ts";
import { findToolNeedingRights, findUsableToolNeedingRights, hasLackedRights } from "../../system/process/namespace.ts";
import { listSome } from "../../system/text.ts";
import type { Copy } from "../../workspace/copy/copy.ts";
import { findWaysBack } from "../../workspace/copy/entry/ways_back.ts";
import { namesFolder } from "../../workspace/copy/relocation.ts";
import type { Guest } from "../../workspace/workspace.ts";
import type { OpenSession } from "../context.ts";

/** A daemon does not share our mounts, so it finds the project itself at that path. */
const THROUGH_DAEMON = /\b(docker|systemd-run)\b/;

export const commandsOf = (
  { setup, program, metric }: Job,
): string[] => [...setup, ...program.checks.map(({ command }) => command), ...metric ? [metric.run] : []];

export class WaysBack {
  /** Whether a command has failed for its mounts, so that no later one gets them. */
  #haveMountsFailed = false;
  #hasWarnedOfCommands = false;
  #hasWarnedOfAgent = false;

  constructor(private readonly copy: Copy) {}

  /** It comes before any token is spent. */
  async warnFirst(session: OpenSession): Promise<void> {
    const { job, recorder } = session;
    const entrance = this.copy.entrance!;
    for (const { variable, path } of entrance.shared) {
      recorder.warn(
        `${variable} leads to the project's own ${path}, since git ignores that and the copy lacks it. Name it in .worktreeinclude to have it copied.`,
      );
    }
    const commands = commandsOf(job);
    for (
      const command of commands.filter((text) => THROUGH_DAEMON.test(text) && namesFolder(text, this.copy.origin.root))
    ) {
      recorder.warn(
        `"${command}" may hand a daemon the project's own files, and not the copy's. Write "$PWD" for the project's path.`,
      );
    }
    const tool = job.sandbox.mode === "workspace" ? undefined : commands.map(findToolNeedingRights).find(Boolean);
    if (!entrance.canShowCopy({})) await this.#warnOfCommands(session, "here");
    else if (tool) await this.#warnOfCommands(session, `to a command that runs ${tool}`);
  }

  /** `script` is that of a command. An agent has none, and may run anything. */
  async admit(session: OpenSession, guest: Guest, script?: string): Promise<Guest> {
    if (script !== undefined) {
      return {
        ...guest,
        needsRights: !guest.confinement && (this.#haveMountsFailed || findToolNeedingRights(script) !== undefined),
      };
    }
    if (guest.startsSandbox) return guest;
    const canShowCopy = this.copy.entrance!.canShowCopy(guest);
    const tool = canShowCopy ? await findUsableToolNeedingRights(this.copy.path, session.signal) : undefined;
    if ((tool || !canShowCopy) && !this.#hasWarnedOfAgent) {
      const reason = tool ? `, since ${tool} would not work if that path led to the copy` : "";
      session.recorder.warn(
        `with full access, the agent can write to the project itself at ${this.copy.origin.root}${reason}`,
      );
      this.#hasWarnedOfAgent = true;
    }
    return { ...guest, needsRights: tool !== undefined };
  }

  /** Whether a command that has failed is to be run again, without the mounts that it seems to have failed for. */
  async giveUpMounts(session: OpenSession, guest: Guest, output: string): Promise<boolean> {
    const hadMounts = this.copy.entrance!.canShowCopy(guest) && !guest.needsRights && !guest.confinement;
    if (!hadMounts || !hasLackedRights(output)) return false;
    this.#haveMountsFailed = true;
    session.recorder.inform(
      "that command cannot work while the copy is shown at the project's path, so it runs again without",
    );
    await this.#warnOfCommands(session, "to that command");
    return true;
  }

  async #warnOfCommands({ job, recorder, signal }: OpenSession, where: string): Promise<void> {
    const commands = commandsOf(job);
    if (this.#hasWarnedOfCommands || commands.length === 0) return;
    this.#hasWarnedOfCommands = true;
    const ways = await findWaysBack(this.copy.parts, commands, signal);
    if (ways.length === 0) return;
    recorder.warn(
      `the checks may test the project and not its copy. These name the project's path, at which the copy cannot be shown ${where}: ` +
        `${listSome(ways)}. Use relative paths or a virtual environment${orInPlace(job)}.`,
    );
  }
}

// The words for what keeps work from landing.
import { listSome } from "../system/text.ts";
import type { FailedResult } from "./result.ts";
import type { Hindrance, Setback } from "./steps/step.ts";

export function describeHindrance(hindrance: Hindrance): string {
  if (hindrance.type === "operation") return `the project is in the middle of a ${hindrance.operation}`;
  const place = hindrance.branch === null ? "a detached HEAD" : `the branch ${hindrance.branch}`;
  return `the project is on ${place}, which lacks the commit that the work began on`;
}

/** The agent cannot redo its work around a file that no copy gets, so `cf continue` alone would end the same way. */
function resultOfOccupied(paths: string[]): FailedResult {
  return {
    type: "conflict",
    message: `the project has files of its own in the same places: ${listSome(paths, 20)}`,
    fix: `Move yours away, and run "cf land". Or run "cf continue", once .worktreeinclude names any that git ignores.`,
  };
}

/** `session` is for where the work need not be that of the latest. */
export function resultOfSetback(setback: Setback, session?: string): FailedResult {
  switch (setback.type) {
    case "conflicts":
      if (setback.areOccupied) return resultOfOccupied(setback.paths);
      return {
        type: "conflict",
        message: `the project has changed in the same places: ${listSome(setback.paths, 20)}`,
      };
    case "operation":
      return { type: "conflict", message: describeHindrance(setback), fix: `Finish or abort it, and run "cf land".` };
    case "other_branch":
      return { type: "conflict", message: describeHindrance(setback), fix: `Switch back, and run "cf land".` };
    case "earlier_landed":
      return {
        type: "conflict",
        message: `session ${setback.session} has landed, and this work has since redone some of its changes`,
        fix: `Run "cf undo ${setback.session}", and then land this session, which has the work of both.`,
      };
    case "unsettled":
      return {
        type: "conflict",
        message: `the work still has the markers of a conflict with the project: ${listSome(setback.paths, 20)}`,
        fix: `"cf continue${session ? ` --session ${session}` : ""}" has the agent settle it.`,
      };
    case "failed": {
      const state = setback.isRolledBack ? "Nothing was changed." : "The next command puts back what was changed.";
      const fix = `${state} Check that the project can be written to, and that its disk and your home's have room.`;
      return { type: "crashed", message: `the work could not be landed: ${setback.message}`, fix };
    }
  }
}

// Commits that are about to be made, as the user is shown them.
import type { ChangedFile } from "../changes.ts";

/** The trailer by which a commit names each session whose work it has. */
export const SESSION_TRAILER = "Clawform-Session";

export type PlannedCommit = { subject: string; sessions: string[]; files: ChangedFile[] };

/** Something that no commit will have. `name` is a path or a session. */
export type LeftOut = {
  name: string;
  why:
    | "unreported"
    | "shared"
    | "ignored"
    | "of_check"
    | "not_stored"
    | "uncommitted"
    | "edited"
    | "held"
    | "undone"
    | "committed";
};

export type CommitsPreview = {
  /** Null where HEAD is detached. */
  branch: string | null;
  place: "checked_out" | "other_branch" | "new_branch";
  /** `Ada <ada@example.com>` */
  author: string;
  signs: boolean;
  commits: PlannedCommit[];
  left: LeftOut[];
  /** The sessions that are committed although they did not succeed. */
  failed: string[];
};

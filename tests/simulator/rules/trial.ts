// A trial holds nothing, and gives every run the same files.
import { between, describeChange, isEmpty } from "../facts.ts";
import { count, findRecord, type Game, type Played } from "../game.ts";
import { Violation } from "../violation.ts";

export function judgeTrial(game: Game, { historyBefore }: Played): void {
  const records = game.history.filter(({ kind, session_id }) =>
    kind === "trial" && !findRecord(historyBefore, session_id!)
  );
  const held = records.find(({ landing }) => landing !== null);
  if (held) throw new Violation("whole", `the work of ${held.session_id}, a run of a trial, is ${held.landing}`);
  const [one, other] = records.flatMap(({ session_id }) => game.sessions.get(session_id!) ?? []);
  if (!one || !other) return;
  count(game, "two runs of a trial compared");
  const difference = between(other.start, one.start);
  if (!isEmpty(difference)) {
    throw new Violation("whole", "the runs of a trial began with other files", describeChange(difference));
  }
}

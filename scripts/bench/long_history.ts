// What a history of a million records costs, against one of ten.
import type { World } from "../../tests/support/world.ts";
import { type Figure, interleave, type Row, type Subject } from "./measure.ts";
import { cf, cfLine, standInWorld } from "./subjects.ts";

const ROUNDS = 9;

/** One for each round, and one for the warm-up. */
const OLDEST_PROGRAMS = ROUNDS + 1;

const FILLER_PROGRAMS = 100;
const RECORDS_PER_WRITE = 1000;

const AGAINST = "the same with 10";

/** Replaces the history with at least `count` copies of a real record: the oldest programs first, and then filler. */
async function fillHistory(world: World, count: number): Promise<void> {
  await world.apply();
  const [template] = world.history;

  function recordLines(programIds: string[]): string {
    return programIds.map((program_id) => `${JSON.stringify({ ...template, program_id })}\n`).join("");
  }

  const oldestIds = Array.from({ length: OLDEST_PROGRAMS }, (_, n) => `oldest-${n}`);
  const fillerIds = Array.from({ length: RECORDS_PER_WRITE }, (_, n) => `filler-${n % FILLER_PROGRAMS}`);
  const filler = recordLines(fillerIds);
  const index = world.path(".clawform/history/index.jsonl");
  Deno.writeTextFileSync(index, recordLines(oldestIds));
  for (let written = OLDEST_PROGRAMS; written < count; written += RECORDS_PER_WRITE) {
    Deno.writeTextFileSync(index, filler, { append: true });
  }
}

/** An apply makes its program the newest, so every round takes another id. */
function applyAnotherProgram(world: World, idPrefix: string): Subject {
  return (round) => {
    world.program(`id: ${idPrefix}-${round}`, "Do it.", "other.md");
    return { world, line: cfLine("other.md") };
  };
}

function applyWithoutDerivedIndex(world: World): Subject {
  return () => {
    world.sh("rm .clawform/history/latest.json");
    return { world, line: cfLine("task.md") };
  };
}

function applyRow(program: string, figure: Figure, baseline: Figure): Row {
  const work = `An apply with 1,000,000 records, ${program}`;
  return { work, figure, against: AGAINST, baseline, timeTarget: 1.2, memoryTarget: 1.2 };
}

export async function longHistory(): Promise<Row[]> {
  await using small = standInWorld();
  await using large = standInWorld();
  await fillHistory(small, 10);
  await fillHistory(large, 1_000_000);
  const applies = await interleave(ROUNDS, {
    recent: cf(large, "task.md"),
    oldest: applyAnotherProgram(large, "oldest"),
    fresh: applyAnotherProgram(large, "new"),
    recent10: cf(small, "task.md"),
    oldest10: applyAnotherProgram(small, "oldest"),
    fresh10: applyAnotherProgram(small, "new"),
  });
  const { listing, listing10, rebuild } = await interleave(1, {
    listing: cf(large, "history", "--stats"),
    listing10: cf(small, "history", "--stats"),
    rebuild: applyWithoutDerivedIndex(large),
  });
  return [
    applyRow("a recent program", applies.recent, applies.recent10),
    applyRow("the oldest program", applies.oldest, applies.oldest10),
    applyRow("a new program", applies.fresh, applies.fresh10),
    {
      work: "The one apply that rebuilds the derived index",
      figure: rebuild,
      against: AGAINST,
      baseline: applies.recent10,
    },
    { work: "`cf history --stats` over 1,000,000 records", figure: listing, against: AGAINST, baseline: listing10 },
  ];
}

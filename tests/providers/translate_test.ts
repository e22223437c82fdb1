import assert from "node:assert/strict";
import { join } from "node:path";
import * as fc from "fast-check";
import { AcpTranslator } from "../../src/providers/acp/translate.ts";
import { ClaudeTranslator } from "../../src/providers/claude/translate.ts";
import { translateCodex } from "../../src/providers/codex/translate.ts";
import { progressLines } from "../../src/views/run/progress.ts";
import { assertEntries } from "../support/assert.ts";
import { assertSnapshot } from "../support/snapshot.ts";
import { holds } from "../support/unit.ts";

const bound = (translator) => (message) => translator.translate(message);

const TRANSLATORS = {
  codex: () => translateCodex,
  claude: (skills = []) => bound(new ClaudeTranslator({ skills, mcp: [], access: { mode: "full-access" } })),
  acp: () => bound(new AcpTranslator({ remarksInMessages: true })),
};

const folderOf = (provider) => join(import.meta.dirname, "../fixtures/recordings", provider);

function recordings(provider) {
  return [...Deno.readDirSync(folderOf(provider))].map(({ name }) => name).sort()
    .map((
      name,
    ) => [
      name,
      Deno.readTextFileSync(join(folderOf(provider), name)).trim().split("\n").map((line) => JSON.parse(line)),
    ]);
}

/** The snapshots have their own words for three things, so that they show only changes of behavior. */
function inSnapshotWords(event) {
  if (event.type === "likely_cause") return { ...event, type: "suspicion" };
  if (event.type === "failed") return { ...event, type: "finished" };
  return event.covers === "turn" ? { ...event, covers: "attempt" } : event;
}

function show(event) {
  if (event.type === "completed") {
    return progressLines({ ...event, type: "item_completed" }, false).map(({ text, notes }) =>
      [text, ...notes].join(" | ")
    );
  }
  return event.type === "started" || event.level === "detail" || event.type === "conversation"
    ? []
    : [JSON.stringify(inSnapshotWords(event))];
}

for (const provider of ["codex", "claude"]) {
  Deno.test(`${provider}: recordings of the real CLI translate as they should`, () => {
    const pages = recordings(provider).map(([name, lines]) =>
      [`# ${name}`, ...lines.flatMap(TRANSLATORS[provider]()).flatMap(show), ""].join("\n")
    );
    assertSnapshot(`recordings_${provider}`, pages.join("\n"));
  });
}

function samplesOf(provider) {
  const lines = recordings(provider).flatMap(([, lines]) => lines);
  if (provider !== "acp") return lines;
  const plan = { sessionUpdate: "plan", entries: [{ content: "a", status: "pending" }] };
  return [plan, ...lines.flatMap(({ params }) => params?.update ?? [])];
}

/** A real line with one part, at any depth, replaced by any JSON value. Random values alone would never get far in. */
function spoiled(samples) {
  const spoil = (value, [step, ...rest], other) => {
    const keys = value && typeof value === "object" ? Object.keys(value) : [];
    if (step === undefined || keys.length === 0) return other;
    const key = keys[step % keys.length];
    return Object.assign(Array.isArray(value) ? [...value] : { ...value }, { [key]: spoil(value[key], rest, other) });
  };
  const odd = fc.oneof(fc.jsonValue(), fc.constantFrom("__proto__", "constructor", { toString: 1 }));
  return fc.tuple(fc.constantFrom(...samples), fc.array(fc.nat(), { maxLength: 5 }), odd).map((parts) =>
    spoil(...parts)
  );
}

for (const [provider, make] of Object.entries(TRANSLATORS)) {
  Deno.test(`${provider}: any JSON value in, no throw, and only text where text belongs`, async () => {
    const samples = samplesOf(provider);
    await holds(
      fc.property(fc.array(spoiled(samples)), (messages) => {
        const translate = make();
        for (const message of messages) {
          const events = translate(message);
          assert.ok(provider === "acp" || events.length > 0, "a line was dropped");
          for (const { item } of events.filter((event) => event.item)) {
            assert.ok(
              [item.id, item.text, ...(item.changes ?? []).map(({ path }) => path)].every((part) =>
                typeof part === "string"
              ),
            );
          }
        }
      }),
      1000,
    );
  });
}

Deno.test("claude: a skill is missing by its start-up list, or by its own answer", () => {
  const [, lines] = recordings("claude").find(([name]) => name === "missing-skill.ndjson");
  assert.partialDeepStrictEqual(lines.flatMap(TRANSLATORS.claude(["absent"]))[0], {
    urgent: true,
    failure: { cause: "skill" },
  });
  const events = TRANSLATORS.claude(["absent"])({ type: "result", num_turns: 0, result: "Unknown skill: absent" });
  assertEntries(events, [{ type: "completed" }, { type: "likely_cause", failure: { cause: "skill" } }, {
    type: "finished",
  }]);
});

// Reverting an edit in a file that has been edited since: the result is the right one or a conflict.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Git } from "../../src/system/git/git.ts";
import { mergeTexts } from "../../src/system/git/merge.ts";
import { scratchFolder } from "../support/unit.ts";

const bytesOf = (lines) => new TextEncoder().encode(lines.map((line) => `${line}\n`).join(""));

async function revert(before, after, present) {
  using scratch = scratchFolder();
  const env = { PATH: Deno.env.get("PATH"), GIT_CONFIG_NOSYSTEM: "1" };
  const git = new Git("git", scratch.path, env, new AbortController().signal);
  const sides = { base: bytesOf(after), ours: bytesOf(present), theirs: bytesOf(before) };
  const merge = await mergeTexts(git, scratch.path, sides);
  return merge.type === "merged" ? new TextDecoder().decode(merge.bytes).split("\n").slice(0, -1) : "conflict";
}

const host = (name, tls, port = 1) => [`${name}:`, "a", "b", `tls: ${tls}`, "c", "d", `port: ${port}`];
const words = (text) => text.split(" ");

for (
  const [name, before, after, present, expected] of [
    [
      "an edit of the same line conflicts, though another block looks alike",
      [...host("test", false), ...host("live", true)],
      [...host("test", true), ...host("live", true)],
      [...host("test", "strict"), ...host("live", true)],
      "conflict",
    ],
    [
      "edits close by and in the look-alike stay",
      [...host("test", false), ...host("live", true)],
      [...host("test", true), ...host("live", true)],
      [...host("test", true, 2), ...host("live", true, 3)],
      [...host("test", false, 2), ...host("live", true, 3)],
    ],
    [
      "a line among its equals cannot be found again",
      words("x x x x x x"),
      words("x x x x x x x"),
      words("x x x mine x x x"),
      "conflict",
    ],
    [
      "a copy of the edited block leaves open which one to revert",
      words("top a b old c d end"),
      words("top a b new c d end"),
      words("top a b new c d a b new c d end"),
      "conflict",
    ],
  ]
) Deno.test(name, async () => assert.deepEqual(await revert(before, after, present), expected));

/** A few blocks of the same lines. Only some have a heading of their own. */
const repetitiveFile = fc.tuple(
  fc.array(fc.constantFrom("on", "off", "}", ""), { minLength: 2, maxLength: 6 }),
  fc.array(fc.boolean(), { minLength: 2, maxLength: 6 }),
).map(([block, headings]) => headings.flatMap((hasHeading, n) => hasHeading ? [`block ${n}`, ...block] : block));

const editWith = (text) => fc.record({ at: fc.nat(), removes: fc.nat(2), adds: fc.array(text, { maxLength: 2 }) });

/** Each line is an object, so that it is known which lines an edit has touched, however alike they look. */
function applyEdit(lines, { at, removes, adds }) {
  const start = at % (lines.length + 1);
  const added = adds.map((text) => ({ text }));
  const removed = lines.slice(start, start + removes);
  return { lines: lines.toSpliced(start, removes, ...added), start, added, removed };
}

/** Every text that is `present` without the agent's edit. There is none if a later edit has changed one of its lines. */
function rightResults(present, { lines: after, start, added, removed }) {
  if (!added.every((line) => present.includes(line))) return [];
  const rest = present.filter((line) => !added.includes(line));
  const first = rest.findLastIndex((line) => after.slice(0, start).includes(line)) + 1;
  const following = rest.findIndex((line) => after.slice(start).includes(line));
  const places = Array.from({ length: (following === -1 ? rest.length : following) - first + 1 }, (_, n) => first + n);
  return places.map((place) => textsOf(rest.toSpliced(place, 0, ...removed)));
}

const textsOf = (lines) => lines.map(({ text }) => text);

Deno.test("in repetitive files with later edits, a revert is right or refused", async () => {
  const counts = { right: 0, refused: 0 };
  const agentEdit = editWith(fc.constantFrom("on", "off", "}", "agent"));
  const laterEdits = fc.array(editWith(fc.constantFrom("mine", "my own")), { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(repetitiveFile, agentEdit, laterEdits, async (before, edit, later) => {
    const agent = applyEdit(before.map((text) => ({ text })), edit);
    const present = later.reduce((lines, next) => applyEdit(lines, next).lines, agent.lines);
    const [afterText, presentText] = [agent.lines, present].map(textsOf);
    // Edits that cancel out leave nothing in the text by which anyone could tell what they were.
    const texts = [before, afterText, presentText].map((lines) => lines.join("\n"));
    fc.pre(new Set(texts).size === texts.length);

    const result = await revert(before, afterText, presentText);
    counts[result === "conflict" ? "refused" : "right"]++;
    if (result === "conflict") return;
    const right = rightResults(present, agent).map((lines) => lines.join("|"));
    // Whoever deletes the agent's lines, or their equals next to them, has reverted the edit by hand.
    const deletedLater = agent.lines.filter((line) => !present.includes(line));
    const mayBeReverted = agent.added.some(({ text }) => textsOf(deletedLater).includes(text));
    if (mayBeReverted) right.push(presentText.join("|"));
    assert.ok(right.includes(result.join("|")), JSON.stringify({ texts, result: result.join("\n") }));
  });
  await fc.assert(property, { seed: 20261221, numRuns: 500 });
  assert.ok(counts.right >= 100 && counts.refused >= 100, JSON.stringify(counts));
});

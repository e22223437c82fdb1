import type { Explanation, Place } from "./diagnostics.ts";

export type Scalar = string | number | boolean | null;

/** A YAML or JSON value that remembers where it stands. In a mapping, `keyPlace` is where its key stands. */
export type Node =
  & { place: Place; keyPlace?: Place }
  & (
    | { kind: "scalar"; value: Scalar }
    | { kind: "list"; items: Node[] }
    | { kind: "mapping"; entries: Map<string, Node> }
  );

export const MAX_DEPTH = 32;

export const TOO_DEEP: Explanation = {
  message: `this is nested more than ${MAX_DEPTH} levels deep`,
  fix: "Flatten it.",
};

/** What keeps a text from being parsed, and where in that text it stands. */
export type SyntaxDiagnostic = Explanation & { offset: number };

/** A number or boolean stays one only if it would print as it was typed, so `1.10` is text. */
export function keepSpelling(value: number | boolean, typed: string): Scalar {
  return String(value) === typed ? value : typed;
}

export function plainValue(node: Node): unknown {
  if (node.kind === "scalar") return node.value;
  if (node.kind === "list") return node.items.map(plainValue);
  const entries = [...node.entries].map(([key, value]) => [key, plainValue(value)]);
  return Object.fromEntries(entries);
}

export const isNull = (node: Node): boolean => node.kind === "scalar" && node.value === null;

/** Where a list is wanted, a single value is a list of one. `true` and `false` are none: they read as a switch. */
export function itemsOf(node: Node | undefined): Node[] {
  if (node?.kind === "list") return node.items;
  const isEntry = node !== undefined && !isNull(node) && !(node.kind === "scalar" && typeof node.value === "boolean");
  return isEntry ? [node] : [];
}

function childOf(parent: Node | undefined, key: unknown): Node | undefined {
  if (typeof key === "number") return itemsOf(parent)[key];
  return parent?.kind === "mapping" ? parent.entries.get(String(key)) : undefined;
}

/** The node at a path of keys and positions, if there is one. */
export function nodeAt(root: Node | undefined, ...path: unknown[]): Node | undefined {
  let node = root;
  for (const key of path) node = childOf(node, key);
  return node;
}

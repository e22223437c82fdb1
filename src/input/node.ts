import type { Place } from "./diagnostics.ts";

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

export const TOO_DEEP = [`this is nested more than ${MAX_DEPTH} levels deep`, "Flatten it."] as const;

/** Values keep their spelling: a number stays one only if it would print as it was typed, so `1.10` is text. */
export function spelled(value: number | boolean, source: string): Scalar {
  return String(value) === source ? value : source;
}

export function plainValue(node: Node): unknown {
  if (node.kind === "scalar") return node.value;
  if (node.kind === "list") return node.items.map(plainValue);
  return Object.fromEntries([...node.entries].map(([key, value]) => [key, plainValue(value)]));
}

export const isNull = (node: Node): boolean => node.kind === "scalar" && node.value === null;

/** The node at a path of keys and positions, if there is one. */
export function nodeAt(node: Node | undefined, ...path: unknown[]): Node | undefined {
  return path.reduce<Node | undefined>((parent, key) => {
    if (parent?.kind === "mapping") return parent.entries.get(String(key));
    return parent?.kind === "list" ? parent.items[Number(key)] : undefined;
  }, node);
}

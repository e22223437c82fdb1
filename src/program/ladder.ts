// The entries under `ladder`.
import type { Diagnostics } from "../input/diagnostics.ts";
import { checkFields, entriesOf, type Values } from "../input/fields.ts";
import { itemsOf, type Node } from "../input/node.ts";
import { RUNG_FIELDS } from "./fields.ts";

/** What it leaves out is the program's own. */
export type Rung = Values<typeof RUNG_FIELDS>;

export function readLadder(node: Node | undefined, diagnostics: Diagnostics): Rung[] {
  return itemsOf(node).map((rung) =>
    checkFields(entriesOf(rung, "a rung", "{ model: haiku }", diagnostics), RUNG_FIELDS, diagnostics)
  );
}

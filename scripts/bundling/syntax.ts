// Rewriting a script by its syntax tree. What is not rewritten keeps its text.
import { type AnyNode, parse } from "acorn";

export type Printer = {
  /** The new text of a node, by the rule. */
  print(node: AnyNode): string;
  /** The text of a node, with only what is inside it rewritten. */
  printChildren(node: AnyNode): string;
  parentOf(node: AnyNode): AnyNode | undefined;
};

/** Gives the new text of a node. */
export type Rule = (node: AnyNode, printer: Printer) => string;

const isNode = (value: unknown): value is AnyNode => typeof (value as AnyNode | null)?.type === "string";

/** In the order of the text. A shorthand property has one text for its key and its value. */
function childrenOf(node: AnyNode): AnyNode[] {
  if (node.type === "Property" && node.shorthand) return [node.value];
  return Object.values(node).flat().filter(isNode).sort((a, b) => a.start - b.start);
}

export function contains(node: AnyNode, isWanted: (node: AnyNode) => boolean): boolean {
  return isWanted(node) || childrenOf(node).some((child) => contains(child, isWanted));
}

function findParents(node: AnyNode, parents = new Map<AnyNode, AnyNode>()): Map<AnyNode, AnyNode> {
  for (const child of childrenOf(node)) findParents(child, parents.set(child, node));
  return parents;
}

export function rewrite(code: string, rule: Rule): string {
  const program = parse(code, { ecmaVersion: "latest" });
  const parents = findParents(program);
  const printer: Printer = {
    print: (node) => rule(node, printer),
    printChildren(node) {
      let text = "";
      let from = node.start;
      for (const child of childrenOf(node)) {
        text += code.slice(from, child.start) + printer.print(child);
        from = child.end;
      }
      return text + code.slice(from, node.end);
    },
    parentOf: (node) => parents.get(node),
  };
  return printer.print(program);
}

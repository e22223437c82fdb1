// The modules in the bundler's output. It declares each one's functions at the top level, and keeps its other statements
// in a wrapper, which runs at the first import.
import type { AnyNode, FunctionDeclaration, FunctionExpression, Program } from "acorn";
import { rewrite } from "./syntax.ts";

export type BundledModule = { functions: FunctionDeclaration[]; wrapper: FunctionExpression };

const WRAPPING_HELPERS = ["__esm", "__commonJS"];

/** How the helpers find a wrapper that is a method. */
const LOOKUPS = [["fn[__getOwnPropNames(fn)[0]]", "fn"], ["cb[__getOwnPropNames(cb)[0]]", "cb"]] as const;

function findWrapped(node: AnyNode | null | undefined): { helper: string; argument?: AnyNode } | undefined {
  if (node?.type !== "CallExpression" || node.callee.type !== "Identifier") return undefined;
  const helper = node.callee.name;
  return WRAPPING_HELPERS.includes(helper) ? { helper, argument: node.arguments[0] } : undefined;
}

/**
 * A wrapper comes as a method that is named by the module's path. As a plain function it can be compiled early, and
 * there is no path to ship.
 */
export function withPlainWrappers(code: string): string {
  const rewritten = rewrite(code, (node, { printChildren }) => {
    const { helper, argument } = findWrapped(node) ?? {};
    const method = argument?.type === "ObjectExpression" ? argument.properties[0] : undefined;
    if (method?.type !== "Property") return printChildren(node);
    return `${helper}(function ${code.slice(method.value.start, method.value.end)})`;
  });
  return LOOKUPS.reduce((text, [lookup, plain]) => text.replace(lookup, plain), rewritten);
}

/** Those of a bundle with plain wrappers. Each starts with a comment that names it, and ends with its wrapper. */
export function listModules(code: string, { body }: Program): BundledModule[] {
  const modules: BundledModule[] = [];
  let functions: FunctionDeclaration[] = [];
  for (const [index, node] of body.entries()) {
    const startsModule = code.slice(body[index - 1]?.end, node.start).includes("\n// ");
    if (startsModule) functions = [];
    if (node.type === "FunctionDeclaration") functions.push(node);
    const wrapper = node.type === "VariableDeclaration" ? findWrapped(node.declarations[0]?.init)?.argument : undefined;
    if (wrapper?.type === "FunctionExpression") modules.push({ functions: functions.splice(0), wrapper });
  }
  return modules;
}

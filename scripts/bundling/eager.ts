// Has V8 compile, when the bundle is loaded, the functions that an apply calls.
//
// Deno's code cache holds only what is compiled at load, and V8 leaves a function until its first call, unless it is an
// expression in parentheses. So each run would compile all that it calls anew. Compiling more than that gains nothing,
// because reading it from the cache takes as long.
import type {
  AnyNode,
  Class,
  ClassBody,
  FunctionDeclaration,
  MethodDefinition,
  PrivateIdentifier,
  Program,
  Property,
} from "acorn";
import { listModules } from "./modules.ts";
import { contains, type Printer, rewrite } from "./syntax.ts";

/** The functions to compile early, by the offset at which each ends. */
export type Called = ReadonlySet<number>;

/**
 * A class's method cannot stand in parentheses, but its computed key can hold a function that does, and that sees the
 * class's private names. The class's first static block then puts those functions in the place of the methods.
 */
const METHOD_HELPERS = `var __methods = [];
var __keep = ((name, isStatic, value) => (__methods.push({ name, isStatic, value }), name));
var __adopt = ((owner, count) => {
  for (const { name, isStatic, value } of __methods.splice(-count)) (isStatic ? owner : owner.prototype)[name] = value;
});
`;

/** Only a real method has a `super`. */
const usesSuper = (method: AnyNode): boolean => contains(method, ({ type }) => type === "Super");

/** The minifier takes a key's use of its own class's name for an error. */
const usesName = (method: AnyNode, name: string | undefined): boolean =>
  contains(method, (node) => node.type === "Identifier" && node.name === name);

const isDirective = (node: AnyNode): boolean => node.type === "ExpressionStatement" && "directive" in node;

/** The text of a method's function starts at its parameters. */
function printAsFunction({ value }: MethodDefinition | Property, { print }: Printer): string {
  const { async, generator } = value as MethodDefinition["value"];
  return `(${async ? "async " : ""}function${generator ? "*" : ""} ${print(value)})`;
}

/** The innermost class around a private name that declares it, and the member that has it. */
function findPrivate(name: PrivateIdentifier, { parentOf }: Printer): { body: ClassBody; member: AnyNode } | undefined {
  for (let body = parentOf(name); body; body = parentOf(body)) {
    if (body.type !== "ClassBody") continue;
    const member = body.body.find((node) =>
      "key" in node && node.key.type === name.type && node.key.name === name.name
    );
    if (member) return { body, member };
  }
  return undefined;
}

export function makeEager(code: string, called: Called): string {
  /** The statements that go to the top of a module's wrapper, by its body. */
  const deferred = new Map<AnyNode, string[]>();

  /** Even a function that is not compiled has its place in the cache. One in a wrapper that is not compiled has none. */
  function printProgram(program: Program, printer: Printer): string {
    const unused = listModules(code, program).filter(({ functions, wrapper }) =>
      ![wrapper, ...functions].some(({ end }) => called.has(end))
    );
    for (const { functions, wrapper } of unused) {
      deferred.set(wrapper.body, functions.map((node) => `${node.id.name} = ${printer.print(node)};`));
    }
    const moved = unused.flatMap(({ functions }) => functions);
    const kept = new Set<AnyNode>(program.body).difference(new Set(moved));
    return [printStatements([...kept], printer), ...moved.map(({ id }) => `var ${id.name};`)].join("\n");
  }

  const isCalledMethod = (node: AnyNode): node is MethodDefinition =>
    node.type === "MethodDefinition" && node.kind === "method" && called.has(node.end);

  /** A private method cannot be replaced. So one that is called gets a public name, which no other class has. */
  function printPrivateName(name: PrivateIdentifier, printer: Printer): string {
    const found = findPrivate(name, printer);
    if (!found || !isCalledMethod(found.member)) return `#${name.name}`;
    const publicName = `$${name.name}_${found.body.start.toString(36)}`;
    const isBeforeIn = printer.parentOf(name)?.type === "BinaryExpression";
    return isBeforeIn ? `"${publicName}"` : publicName;
  }

  /** As expressions they are not hoisted, so they go to the top. */
  function printStatements(statements: AnyNode[], { print }: Printer): string {
    const isEager = (node: AnyNode): node is FunctionDeclaration =>
      node.type === "FunctionDeclaration" && called.has(node.end);
    return [
      ...statements.filter(isDirective).map(print),
      ...statements.filter(isEager).map((node) => `var ${node.id.name} = (${print(node)});`),
      ...statements.filter((node) => !isDirective(node) && !isEager(node)).map(print),
    ].join("\n");
  }

  function printClassBody(body: ClassBody, printer: Printer): string {
    const className = (printer.parentOf(body) as Class).id?.name;
    const isEager = (node: AnyNode): node is MethodDefinition =>
      isCalledMethod(node) && !node.computed && node.key.type !== "Literal" && !usesSuper(node) &&
      !usesName(node, className);
    const count = body.body.filter(isEager).length;
    if (count === 0) return printer.printChildren(body);
    const members = body.body.map((node) => {
      if (!isEager(node)) return printer.print(node);
      const key = `__keep("${printer.print(node.key)}", ${node.static}, ${printAsFunction(node, printer)})`;
      return `${node.static ? "static " : ""}[${key}]() {}`;
    });
    return `{\nstatic { __adopt(this, ${count}); }\n${members.join("\n")}\n}`;
  }

  function printProperty(property: Property, printer: Printer): string {
    if (!property.method || !called.has(property.end) || usesSuper(property)) return printer.printChildren(property);
    const key = printer.print(property.key);
    return `${property.computed ? `[${key}]` : key}: ${printAsFunction(property, printer)}`;
  }

  return METHOD_HELPERS + rewrite(code, (node, printer) => {
    const parent = printer.parentOf(node);
    switch (node.type) {
      case "Program":
        return printProgram(node, printer);
      case "PrivateIdentifier":
        return printPrivateName(node, printer);
      case "BlockStatement":
        if (!parent?.type.includes("Function")) return printer.printChildren(node);
        return ["{", ...deferred.get(node) ?? [], printStatements(node.body, printer), "}"].join("\n");
      case "ClassBody":
        return printClassBody(node, printer);
      case "Property":
        return printProperty(node as Property, printer);
      case "FunctionExpression":
      case "ArrowFunctionExpression": {
        const isMethod = parent?.type === "MethodDefinition" ||
          (parent?.type === "Property" && (parent.method || parent.kind !== "init"));
        const text = printer.printChildren(node);
        return called.has(node.end) && !isMethod ? `(${text})` : text;
      }
      default:
        return printer.printChildren(node);
    }
  });
}

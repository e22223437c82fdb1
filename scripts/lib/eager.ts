// Has V8 compile the code that an apply runs when the bundle is loaded.
//
// Deno's code cache holds only what is compiled at load, and V8 leaves a function until its first call, unless it stands
// in parentheses. So each run would compile all that it calls anew. Compiling everything at load gains nothing, because
// reading that much from the cache takes as long.
import { type FunctionDeclaration, type Node, parse, type Statement } from "acorn";

/** The bundler's wrapper round a module's own statements, which runs them on first use. */
type Module = { statement: Node; name: string; helper: string; path: string; params: string; body: string };

type Edit = { node: Node; text: string };

/** The wrappers keep each function in an object, under the module's path. Without that, there is no path to ship. */
const UNWRAPPING = [["fn[__getOwnPropNames(fn)[0]]", "fn"], ["cb[__getOwnPropNames(cb)[0]]", "cb"]] as const;

const WRAPPER = /^var (\w+) = (__esm|__commonJS)\(\{\n {2}"([^"]+)"\(([^)]*)\) (\{[^]*\})\n\}\);$/;

/** A module's wrapper begins by running those that it imports. */
const STATIC_IMPORT = /^ {4}(init_\w+)\(\);$/gm;

function readModule(statement: Node, code: string): Module | undefined {
  const [, name, helper = "", path = "", params = "", body = ""] =
    WRAPPER.exec(code.slice(statement.start, statement.end)) ?? [];
  return name === undefined ? undefined : { statement, name, helper, path, params, body };
}

function listImported(modules: Module[], entryPaths: string[]): Set<Module> {
  const byName = new Map(modules.map((module) => [module.name, module]));
  const imported = new Set(modules.filter(({ path }) => entryPaths.includes(path)));
  if (imported.size < entryPaths.length) throw new Error("a module has no wrapper. Has the bundler's output changed?");
  // A set's loop also visits what is added during it.
  for (const { body } of imported) {
    for (const [, name] of body.matchAll(STATIC_IMPORT)) imported.add(byName.get(name!)!);
  }
  return imported;
}

function applyEdits(code: string, edits: Edit[]): string {
  let edited = "";
  let from = 0;
  for (const { node, text } of edits.toSorted((a, b) => a.node.start - b.node.start)) {
    edited += code.slice(from, node.start) + text;
    from = node.end;
  }
  return edited + code.slice(from);
}

const isFunction = (statement: Node): statement is FunctionDeclaration => statement.type === "FunctionDeclaration";

/** `code` is the bundler's output, and `entryPaths` are eager with all that they import statically. */
export function makeEager(code: string, entryPaths: string[]): string {
  const statements = parse(code, { ecmaVersion: "latest" }).body as Statement[];
  const modules = statements.flatMap((statement) => readModule(statement, code) ?? []);
  const eager = listImported(modules, entryPaths);

  const edits = modules.map((module): Edit => {
    const { statement, name, helper, params, body } = module;
    const run = `function (${params}) ${body}`;
    return { node: statement, text: `var ${name} = ${helper}(${eager.has(module) ? `(${run})` : run});` };
  });

  // A module's functions stand just before its wrapper. As expressions they are not hoisted, so they go to the top.
  const hoisted: string[] = [];
  for (const declaration of statements.filter(isFunction)) {
    const owner = modules.find(({ statement }) => statement.start > declaration.start);
    if (!owner || !eager.has(owner)) continue;
    hoisted.push(`var ${declaration.id.name} = (${code.slice(declaration.start, declaration.end)});\n`);
    edits.push({ node: declaration, text: "" });
  }
  const edited = UNWRAPPING.reduce((text, [wrapped, plain]) => text.replace(wrapped, plain), applyEdits(code, edits));
  return hoisted.join("") + edited;
}

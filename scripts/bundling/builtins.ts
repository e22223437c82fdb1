// The bundle's `require`, through which it gets Node's modules.
//
// Deno takes milliseconds to load each of them, and the first also loads much that they share. So a module is loaded
// only when something is read from it, and the two that every command needs come from libraries that do the same.
import { EventEmitter } from "eventemitter3";
import { posix } from "./posix_path.ts";

type Module = Record<string | symbol, unknown>;

const loaded: Record<string, object> = {
  "node:events": { EventEmitter },
  "node:path/posix": posix,
  ...Deno.build.os !== "windows" && { "node:path": posix },
};

/** The bundler derives its own view of a module from the prototype, which is why the stand-in is its own. */
function standInFor(id: string): Module {
  // deno-lint-ignore no-process-global -- An import would load the module at once.
  const load = (): Module => (loaded[id] ??= process.getBuiltinModule(id)!) as Module;
  const standIn: Module = new Proxy({}, {
    get: (_, key) => key === "__esModule" ? false : load()[key],
    getPrototypeOf: () => standIn,
  });
  return standIn;
}

Object.assign(globalThis, { require: (id: string): object => loaded[id] ?? standInFor(id) });

// Node's `path` for POSIX, from a library. A test holds it against the original.
// @ts-types="@types/path-browserify"
import path from "path-browserify";

/** What a path can have that is not normal, with the empty path and a slash at the end. */
const TO_NORMALIZE = /^$|(?:^|\/)\.{1,2}(?:\/|$)|\/(?:\/|$)/;

/** The library goes through a path letter by letter, which is slow in code that has only just started. */
function join(...parts: string[]): string {
  const joined = parts.join("/");
  const isNormal = parts[0] !== "" && parts.every((part) => typeof part === "string") && !TO_NORMALIZE.test(joined);
  return isNormal ? joined : path.join(...parts);
}

/** The library would ask Node's `process` for the current folder, which loads that. */
function resolve(...parts: string[]): string {
  const start = parts.findLastIndex(path.isAbsolute);
  const whole = start === -1 ? [Deno.cwd(), ...parts] : parts.slice(start);
  const joined = whole.join("/");
  return TO_NORMALIZE.test(joined) ? path.resolve(...whole) : joined;
}

function relative(from: string, to: string): string {
  const [folder, target] = [resolve(from), resolve(to)];
  return target.startsWith(`${folder}/`) ? target.slice(folder.length + 1) : path.relative(folder, target);
}

const own = { ...path, join, resolve, relative };

export const posix = Object.assign(own, { posix: own });

// Making the links and the files that a copy has got lead to the copy, where they led to the project.
import { dirname, isAbsolute, join, resolve } from "node:path";
import { listFolder, lstat, orNothing, readRegular, stat } from "../../../system/files.ts";
import { Pace } from "../../../system/pace.ts";
import { isInside, realPath } from "../../../system/paths.ts";
import { isVirtualEnvironment } from "../ignored.ts";
import { type Counterparts, type Relocation, rewriteBytes } from "../relocation.ts";
import { mayHoldPath } from "./dependencies.ts";
import { listPathHolders } from "./python.ts";

const LARGEST_SCRIPT_BYTES = 1 << 20;

/** The first line of a script whose interpreter has a space in its path, which the system would split there. */
const SPLIT_INTERPRETER = /^#!(\/.* .*\/python[\d.]*)$/m;

/** It is written in place, so it keeps its permissions. */
export function rewriteFile(path: string, rewrite: (text: string) => string): void {
  const reading = readRegular(path, LARGEST_SCRIPT_BYTES);
  const bytes = reading.type === "read" ? rewriteBytes(reading.bytes, rewrite) : undefined;
  if (!bytes) return;
  const permissions = lstat(path)?.mode;
  const isReadOnly = typeof permissions === "number" && (permissions & 0o200) === 0;
  if (isReadOnly) Deno.chmodSync(path, permissions | 0o200);
  Deno.writeFileSync(path, bytes);
  if (isReadOnly) Deno.chmodSync(path, permissions);
}

/** A relative link that leads further out than the copy's neighbours do, as to a shared `.env`, is made absolute. */
export function repointLink({ original, copy }: Counterparts, top: string, relocation: Relocation): void {
  const link = orNothing(() => Deno.readLinkSync(copy));
  if (link === undefined) return;
  const reached = resolve(dirname(original), link);
  const isCutOff = !isAbsolute(link) && !isInside(top, reached) && !stat(copy) && stat(original);
  const real = realPath(original);
  const standIn = isInside(top, real) ? real : relocation.toCopy(real);
  const target = standIn !== real ? standIn : isCutOff ? reached : relocation.toCopy(link);
  if (target === link) return;
  Deno.removeSync(copy);
  Deno.symlinkSync(target, copy);
}

export function repointEnvironment(environment: string, relocation: Relocation): void {
  function rewrite(text: string): string {
    const moved = relocation.toCopy(text);
    // To Python, the shell's line is only a string.
    const throughShell = (_line: string, python: string): string =>
      `#!/bin/sh\n"exec" "${python.replace(/["$`\\]/g, "\\$&")}" "$0" "$@"`;
    return moved !== text && moved.startsWith("#!") ? moved.replace(SPLIT_INTERPRETER, throughShell) : moved;
  }
  for (const path of listPathHolders(environment)) rewriteFile(path, rewrite);
}

/** The links below a folder, and the files that may name the project. Each path is from the folder. */
export async function listPointing(folder: string, signal: AbortSignal): Promise<{ links: string[]; files: string[] }> {
  const found: { links: string[]; files: string[] } = { links: [], files: [] };
  if (lstat(folder)?.isSymlink) return { ...found, links: [""] };
  const pace = new Pace(signal);
  const pending = [""];
  for (const below of pending) {
    if (pace.isDue) await pace.pause();
    const absolute = folder + below;
    for (const { name, isDirectory, isSymlink } of listFolder(absolute)) {
      if (isDirectory) pending.push(`${below}/${name}`);
      else if (isSymlink) found.links.push(`${below}/${name}`);
      else if (mayHoldPath(absolute, name)) found.files.push(`${below}/${name}`);
    }
  }
  return found;
}

/** `found` is what `listPointing` has found in the original. */
export function repointTree(
  { original, copy }: Counterparts,
  found: { links: string[]; files: string[] },
  top: string,
  relocation: Relocation,
): void {
  for (const path of found.links) {
    repointLink({ original: join(original, path), copy: join(copy, path) }, top, relocation);
  }
  for (const path of found.files) rewriteFile(join(copy, path), relocation.toCopy);
  if (!lstat(copy)?.isSymlink && isVirtualEnvironment(copy)) repointEnvironment(copy, relocation);
}

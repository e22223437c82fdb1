import { sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

export function validLines(files: string[], style: Style): string[] {
  if (files.length === 0) return ["There is no config, and no program was named."];
  return files.map((file) => `${style.paint("green", "✓")} ${sanitizeName(file)}`);
}

import { host } from "../../system/host.ts";
import { isInside, relativeTo } from "../../system/paths.ts";
import type { Output } from "../../system/terminal.ts";
import { supportsLinks } from "./links.ts";
import { sanitizeName } from "./sanitize.ts";

export type Color = "dim" | "bold" | "red" | "green" | "yellow" | "cyan";

/** The codes that turn each on and off. `node:util` has them too, but every command would wait for it to load. */
const CODES: Record<Color, [on: number, off: number]> = {
  bold: [1, 22],
  dim: [2, 22],
  red: [31, 39],
  green: [32, 39],
  yellow: [33, 39],
  cyan: [36, 39],
};

function fileUrl(file: string): string {
  // encodeURIComponent throws on a lone surrogate.
  const segments = file.toWellFormed().split(/[\\/]/);
  return `file://${segments.map(encodeURIComponent).join("/")}`;
}

/** The OSC 8 sequence that starts a link to `url`. With an empty one, it ends the link. */
function linkCode(url: string): string {
  return `\x1b]8;;${url}\x1b\\`;
}

/** What one output stream can show. */
export class Style {
  #hasColor: boolean;
  readonly hasLinks: boolean;

  /** A `plain` style writes no control codes, whatever the stream is. */
  constructor(output: Pick<Output, "hasColor" | "isCapable">, private projectRoot: string, { plain = false } = {}) {
    this.#hasColor = output.hasColor && !plain;
    this.hasLinks = output.isCapable && !plain && supportsLinks((name) => host().env.get(name));
  }

  paint(color: Color | undefined, text: string): string {
    if (!this.#hasColor || !color || !text) return text;
    const [on, off] = CODES[color].map((code) => `\x1b[${code}m`) as [string, string];
    // Painted text within it must not end the colour early.
    return on + text.replaceAll(off, off + on) + off;
  }

  /** A path for showing: relative to the project if it is inside it. */
  path(absolute: string): string {
    const shown = isInside(this.projectRoot, absolute) ? relativeTo(this.projectRoot, absolute) : absolute;
    return sanitizeName(shown);
  }

  /** To a file of a session. Without links, it is named from the session's folder, which the run has shown. */
  link(label: string, file: string): string {
    if (!this.hasLinks) return `${label}=${sanitizeName(file.split(/[\\/]/).slice(-2).join("/"))}`;
    return linkCode(fileUrl(file)) + label + linkCode("");
  }
}

import { styleText } from "node:util";
import { host } from "../../system/host.ts";
import { isInside, relativeTo } from "../../system/paths.ts";
import type { Output } from "../../system/terminal.ts";
import { supportsLinks } from "./links.ts";
import { sanitizeName } from "./sanitize.ts";

export type Color = "dim" | "bold" | "red" | "green" | "yellow" | "cyan";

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
    return styleText(color, text, { validateStream: false });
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

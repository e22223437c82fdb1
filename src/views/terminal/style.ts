import { styleText } from "node:util";
import { isInside, relativeTo } from "../../system/paths.ts";
import type { Output } from "../../system/terminal.ts";
import { sanitizeName } from "./sanitize.ts";

export type Color = "dim" | "bold" | "red" | "green" | "yellow" | "cyan";

/** What one output stream can show. */
export class Style {
  #color: boolean;
  readonly hasLinks: boolean;

  /** A `plain` style writes no control codes, whatever the stream is. */
  constructor(output: Pick<Output, "hasColor" | "isCapable">, private projectRoot: string, plain = false) {
    this.#color = output.hasColor && !plain;
    this.hasLinks = output.isCapable && !plain && !/^(1|true)$/i.test(Deno.env.get("CLAWFORM_NO_HYPERLINKS") ?? "");
  }

  paint(color: Color | undefined, text: string): string {
    return this.#color && color && text ? styleText(color, text, { validateStream: false }) : text;
  }

  path(absolute: string): string {
    return sanitizeName(isInside(this.projectRoot, absolute) ? relativeTo(this.projectRoot, absolute) : absolute);
  }

  link(label: string, file: string): string {
    const url = `file://${file.toWellFormed().split(/[\\/]/).map(encodeURIComponent).join("/")}`;
    return this.hasLinks ? `\x1b]8;;${url}\x1b\\${label}\x1b]8;;\x1b\\` : `${label}=${this.path(file)}`;
  }
}

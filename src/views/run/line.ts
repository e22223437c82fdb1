// A line of progress, before a screen has fitted and painted it.
import type { Color, Style } from "../terminal/style.ts";

export type Link = { label: string; file: string };

export type Line = {
  text: string;
  color?: Color;
  /** These follow the text, and the link follows them. Each is put behind `SEPARATOR`. */
  notes?: string[];
  link?: Link;
  /** Has the text wrapped at the terminal's width, and not cut. */
  whole?: boolean;
};

export const SEPARATOR = " | ";

export function renderLine({ text, color, notes = [], link }: Line, style: Style): string {
  const extras = link ? [...notes, style.link(link.label, link.file)] : notes;
  const suffix = extras.map((extra) => SEPARATOR + extra).join("");
  return style.paint(color, text) + style.paint("dim", suffix);
}

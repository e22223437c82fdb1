// Tables whose columns have set widths, so that rows can be printed as they come.
import { stdout, terminalSize } from "../../system/terminal.ts";
import { pad, widthOf } from "./fit.ts";
import { sanitizeName } from "./sanitize.ts";
import type { Color, Style } from "./style.ts";

/** Without a `width`, a column takes what the others leave. */
export type Column<T> = {
  title: string;
  width?: number;
  align?: "left" | "right";
  cell(row: T): string;
  /** Whether this row's cell is of no use in part. It then pushes the rest of the row aside. */
  isWhole?(row: T): boolean;
  color?(row: T): Color | undefined;
};

export type Table<T> = { heading(style: Style): string; row(row: T, style: Style): string };

const NARROWEST_FREE_COLUMN = 8;
const WIDEST_FREE_COLUMN = 32;
const WIDTH_OFF_TERMINAL = 80;

function freeWidth<T>(columns: Column<T>[]): number {
  const available = stdout.isTerminal ? terminalSize().columns : WIDTH_OFF_TERMINAL;
  const gaps = columns.length - 1;
  const taken = columns.reduce((sum, { width = 0 }) => sum + width, gaps);
  return Math.min(WIDEST_FREE_COLUMN, Math.max(NARROWEST_FREE_COLUMN, available - taken));
}

export function makeTable<T>(columns: Column<T>[]): Table<T> {
  const free = freeWidth(columns);

  function fitCell(text: string, { width = free, align }: Column<T>): string {
    return pad(sanitizeName(text), width, align);
  }

  return {
    heading(style) {
      const titles = columns.map((column) => fitCell(column.title, column));
      return style.paint("dim", titles.join(" "));
    },
    row(row, style) {
      const cells = columns.map((column) => {
        const whole = sanitizeName(column.cell(row));
        const overflows = column.isWhole?.(row) && widthOf(whole) > (column.width ?? free);
        const text = overflows ? whole : fitCell(whole, column);
        return style.paint(column.color?.(row), text);
      });
      return cells.join(" ");
    },
  };
}

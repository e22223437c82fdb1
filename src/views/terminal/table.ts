// Tables whose columns have set widths, so that rows can be printed as they come.
import { stdout } from "../../system/terminal.ts";
import { fitName, pad, widthOf } from "./fit.ts";
import { sanitizeName } from "./sanitize.ts";
import type { Color, Style } from "./style.ts";

/** Without a `width`, a column takes what the others leave. */
export type Column<T> = {
  title: string;
  width?: number;
  align?: "left" | "right";
  cell(row: T): string;
  /** Whether this row's cell names an item. A log or a pipe gets that whole, and a terminal as much as fits. */
  isItem?(row: T): boolean;
  color?(row: T): Color | undefined;
};

export type Table<T> = { heading(style: Style): string; row(row: T, style: Style): string };

const GAP = " ";
const NARROWEST_FREE_COLUMN = 8;
const WIDEST_FREE_COLUMN = 64;
const WIDTH_OFF_TERMINAL = 80;
const WIDEST_OFF_TERMINAL = 160;

function freeWidth<T>(columns: Column<T>[]): number {
  const available = stdout.isTerminal ? stdout.columns : WIDTH_OFF_TERMINAL;
  const gaps = (columns.length - 1) * GAP.length;
  const taken = columns.reduce((sum, { width = 0 }) => sum + width, gaps);
  return Math.min(WIDEST_FREE_COLUMN, Math.max(NARROWEST_FREE_COLUMN, available - taken));
}

/** A column that is no wider than its cells in these rows need. */
function tighten<T>(column: Column<T>, rows: T[]): Column<T> {
  const widths = rows.map((row) => widthOf(sanitizeName(column.cell(row))));
  const needed = widths.reduce((widest, width) => Math.max(widest, width), column.title.length);
  return column.width === undefined ? column : { ...column, width: Math.min(column.width, needed) };
}

/** Given `allRows`, it leaves the column without a width all the room that the others do not need. */
export function makeTable<T>(given: Column<T>[], allRows?: T[]): Table<T> {
  const columns = allRows ? given.map((column) => tighten(column, allRows)) : given;
  const flexible = columns.find(({ width }) => width === undefined);
  const room = freeWidth(columns);
  const wholeRows = stdout.isTerminal ? [] : allRows?.filter((row) => flexible?.isItem?.(row)) ?? [];
  const fitted = allRows && flexible ? tighten({ ...flexible, width: room }, allRows).width! : room;
  const free = flexible
    ? Math.max(fitted, tighten({ ...flexible, width: WIDEST_OFF_TERMINAL }, wholeRows).width!)
    : room;

  function fitCell(text: string, { width = free, align }: Column<T>): string {
    return pad(sanitizeName(text), width, align);
  }

  return {
    heading(style) {
      const titles = columns.map((column) => fitCell(column.title, column));
      return style.paint("dim", titles.join(GAP));
    },
    row(row, style) {
      const cells = columns.map((column) => {
        const whole = sanitizeName(column.cell(row));
        const overflows = column.isItem?.(row) && widthOf(whole) > (column.width ?? free);
        const name = stdout.isTerminal ? fitCell(fitName(whole, column.width ?? free), column) : whole;
        const text = overflows ? name : fitCell(whole, column);
        return style.paint(column.color?.(row), text);
      });
      return cells.join(GAP);
    },
  };
}

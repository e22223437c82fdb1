import type { Style } from "./style.ts";

export type LabelledRow = { label: string; values: string[] };

const LABEL_WIDTH = 10;

function rowLines({ label, values }: LabelledRow, style: Style): string[] {
  return values.map((value, index) => {
    const shownLabel = index === 0 ? label : "";
    return `  ${style.paint("dim", shownLabel.padEnd(LABEL_WIDTH))}${value}`;
  });
}

/** Each label with its values one below the other. A row without values is left out. */
export function labelledLines(rows: LabelledRow[], style: Style): string[] {
  return rows.flatMap((row) => rowLines(row, style));
}

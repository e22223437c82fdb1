// Writes docs/run.svg: a real run in a real terminal, with a scripted model. Needs tmux.
import { join } from "node:path";
import stringWidth from "string-width";
import { Terminal } from "../tests/support/terminal.ts";
import { CONVERSIONS, PROGRAM, setBatchStage } from "./lib/batch_stage.ts";
import { ROOT, script } from "./lib/project.ts";

const COLUMNS = 80;

// In pixels.
const CELL_WIDTH = 8.4;
const ROW_HEIGHT = 19;
const MARGIN = 16;

/** How far down its row a text's baseline is. */
const BASELINE = 0.75;

const FONT = `font-family="Menlo, Consolas, DejaVu Sans Mono, monospace" font-size="14"`;
const BACKGROUND_COLOR = "#1c2128";
const TEXT_COLOR = "#d6dae0";

/** By the terminal's codes for bold, dim, red, green, yellow and cyan. */
const COLORS: Record<string, string> = {
  1: "#ffffff",
  2: "#8b939e",
  31: "#f47067",
  32: "#6bc46d",
  33: "#daaa3f",
  36: "#56d4dd",
};

/** A change of color with its `codes`, either end of a link, or `text`: a word or one space. */
// deno-lint-ignore no-control-regex
const TOKEN = /\x1b\[(?<codes>[\d;]*)m|\x1b\]8;.*?\x1b\\|(?<text>[^\x1b ]+| )/g;

type Word = { text: string; column: number; color: string };

function colorOf(codes: string): string {
  const lastCode = codes.split(";").at(-1)!;
  return COLORS[lastCode] ?? TEXT_COLOR;
}

/** The words of each row of the screen. A color lasts until the next one, even into later rows. */
function readRows(screen: string): Word[][] {
  const rows: Word[][] = [];
  let color = TEXT_COLOR;
  for (const line of screen.split("\n")) {
    const words: Word[] = [];
    let column = 0;
    for (const token of line.matchAll(TOKEN)) {
      const { codes, text = "" } = token.groups!;
      if (codes !== undefined) color = colorOf(codes);
      if (text.trim()) words.push({ text, column, color });
      column += stringWidth(text);
    }
    rows.push(words);
  }
  return rows;
}

/** Each word gets its own position, so that the columns hold whatever font draws them. */
function drawWord({ text, column, color }: Word): string {
  const x = (MARGIN + column * CELL_WIDTH).toFixed(1);
  const escaped = text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  return `<tspan x="${x}" fill="${color}">${escaped}</tspan>`;
}

function drawRow(words: Word[], row: number): string {
  const y = MARGIN + (row + BASELINE) * ROW_HEIGHT;
  return `<text y="${y}">${words.map(drawWord).join("")}</text>`;
}

function drawScreen(screen: string): string {
  const rows = readRows(screen);
  const width = COLUMNS * CELL_WIDTH + 2 * MARGIN;
  const height = rows.length * ROW_HEIGHT + 2 * MARGIN;
  const size = `width="${width}" height="${height}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} ${FONT}>
<rect ${size} rx="8" fill="${BACKGROUND_COLOR}"/>
${rows.map(drawRow).join("\n")}
</svg>
`;
}

await script(async () => {
  await using world = await setBatchStage();
  using terminal = new Terminal(world, COLUMNS);
  const line = `cf ${PROGRAM} --each 'FILE=src/*.js'`;
  world.model.play(CONVERSIONS);
  await terminal.shows(/\$$/);
  terminal.type(line);
  await terminal.shows(/Proceed/);
  terminal.type("y");
  await terminal.shows(/3 success[^]*\$$/);
  terminal.type("cf commit --batch --yes");
  await terminal.shows(/cf commit --batch --yes\n[^]*\$$/);
  terminal.type(`cf status ${PROGRAM}`);
  await terminal.shows(/up to date[^]*\$$/);
  const screenWithColors = terminal.screen("-e");
  const withoutLastPrompt = screenWithColors.replace(/\n.*$/, "");
  await Deno.writeTextFile(join(ROOT, "docs", "run.svg"), drawScreen(withoutLastPrompt));
});

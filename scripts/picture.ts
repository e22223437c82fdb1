// Writes docs/run.svg: a real run in a real terminal, with a scripted model. Needs tmux.
import { join } from "node:path";
import stringWidth from "string-width";
import { Terminal } from "../tests/support/terminal.ts";
import { ROOT, script } from "./lib/project.ts";
import { FIRST_RUN, PROGRAM, setStage } from "./lib/stage.ts";

const [COLUMNS, CELL, ROW, MARGIN] = [80, 8.4, 19, 16];
const TEXT = "#d6dae0";
const COLORS: Record<string, string> = {
  1: "#ffffff",
  2: "#8b939e",
  31: "#f47067",
  32: "#6bc46d",
  33: "#daaa3f",
  36: "#56d4dd",
};

/** Each word gets its own position, so that the columns hold whatever font draws them. */
function draw(screen: string): string {
  let fill = TEXT;
  const lines = screen.split("\n").map((line, row) => {
    let column = 0;
    // deno-lint-ignore no-control-regex
    const words = [...line.matchAll(/\x1b\[([\d;]*)m|\x1b\]8;.*?\x1b\\|([^\x1b ]+| )/g)].map(([, codes, word]) => {
      if (codes !== undefined) fill = COLORS[codes.split(";").at(-1)!] ?? TEXT;
      const x = (MARGIN + column * CELL).toFixed(1);
      column += stringWidth(word ?? "");
      return word?.trim()
        ? `<tspan x="${x}" fill="${fill}">${word.replaceAll("&", "&amp;").replaceAll("<", "&lt;")}</tspan>`
        : "";
    });
    return `<text y="${MARGIN + (row + 0.75) * ROW}">${words.join("")}</text>`;
  });
  const size = `width="${COLUMNS * CELL + 2 * MARGIN}" height="${lines.length * ROW + 2 * MARGIN}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="Menlo, Consolas, DejaVu Sans Mono, monospace" font-size="14">
<rect ${size} rx="8" fill="#1c2128"/>\n${lines.join("\n")}\n</svg>\n`;
}

await script(async () => {
  await using world = await setStage();
  using terminal = new Terminal(world, COLUMNS);
  const line = `cf -f ${PROGRAM} --var VERSION=1.3`;
  world.model.play(FIRST_RUN);
  await terminal.shows(/\$$/);
  terminal.type(line);
  await terminal.shows(/Proceed/);
  terminal.type("y");
  await terminal.shows(/changes:[^]*\$$/);
  terminal.type(`${line} --if-needed`);
  await terminal.shows(/up to date.*\n\$$/);
  await Deno.writeTextFile(join(ROOT, "docs", "run.svg"), draw(terminal.screen("-e").replace(/\n.*$/, "")));
});

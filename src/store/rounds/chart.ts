// `progress.svg`: the figure of each round, with the best so far as a line.
import { describeGain, formatFigure, type Round } from "../../core/rounds.ts";
import { clip } from "../../system/text.ts";

const SIZE = { width: 760, height: 420 };
const PLOT = { left: 84, right: 732, top: 76, bottom: 336 };
const COLORS = { text: "#24292f", faint: "#656d76", grid: "#e4e7eb", kept: "#1a7f37", reverted: "#cf222e" };
const LONGEST_HEADING = 90;

/** Turns a round or a figure into a coordinate. */
type Scale = (value: number) => number;

/** XML has no way to write most control characters. */
function escapeText(text: string): string {
  const printable = text.toWellFormed().replace(/[\p{Cc}\uFFFE\uFFFF]/gu, " ");
  return printable.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function label(x: number, y: number, text: string, attributes = `fill="${COLORS.faint}"`): string {
  return `<text x="${x}" y="${y}" ${attributes}>${escapeText(text)}</text>`;
}

function scale(from: number, to: number, start: number, end: number): Scale {
  return (value) => Number((start + (value - from) / (to - from) * (end - start)).toFixed(1));
}

/** The first of 1, 2 and 5 times a power of ten that is at least `least`. */
function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

/** Round values that span the figures. */
function ticksFor(figures: number[]): number[] {
  const low = Math.min(...figures);
  const high = Math.max(...figures);
  const step = roundStep((high - low || Math.abs(high) || 1) / 5);
  const first = Math.floor(low / step);
  const count = Math.max(1, Math.ceil(high / step) - first);
  return Array.from({ length: count + 1 }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}

/** The shapes differ too, for a reader who cannot tell the colours apart. */
function mark(kind: Round["outcome"] | "unmeasured", x: number, y: number, tooltip = ""): string {
  const title = tooltip && `<title>${escapeText(tooltip)}</title>`;
  if (kind === "unmeasured") {
    return `<path d="M${x - 4} ${y - 4}l8 8m0 -8l-8 8" stroke="${COLORS.reverted}" stroke-width="1.5">${title}</path>`;
  }
  const paint = kind === "reverted"
    ? `fill="#fff" stroke="${COLORS.reverted}" stroke-width="1.5"`
    : `fill="${kind === "kept" ? COLORS.kept : COLORS.faint}"`;
  return `<circle cx="${x}" cy="${y}" r="4.5" ${paint}>${title}</circle>`;
}

function axes(ticks: number[], lastRound: number, x: Scale, y: Scale): string[] {
  const step = Math.max(1, roundStep(lastRound / 12));
  const numbers = Array.from({ length: Math.floor(lastRound / step) + 1 }, (_, index) => index * step);
  const anchored = (anchor: string): string => `fill="${COLORS.faint}" text-anchor="${anchor}"`;
  return [
    ...ticks.map((tick) => `<path d="M${PLOT.left - 12} ${y(tick)}H${PLOT.right + 12}" stroke="${COLORS.grid}"/>`),
    ...ticks.map((tick) => label(PLOT.left - 18, y(tick) + 4, `${tick}`, anchored("end"))),
    ...numbers.map((round) => label(x(round), PLOT.bottom + 38, `${round}`, anchored("middle"))),
    label(PLOT.left - 18, PLOT.bottom + 38, "round", anchored("end")),
  ];
}

function bestLine(rounds: readonly Round[], x: Scale, y: Scale): string {
  const bests = rounds.filter(({ outcome }) => outcome === "baseline" || outcome === "kept");
  const steps = bests.map(({ round, figure }, index) =>
    index ? `H${x(round)}V${y(figure!)}` : `M${x(round)} ${y(figure!)}`
  );
  return `<path d="${steps.join("")}H${PLOT.right}" fill="none" stroke="${COLORS.kept}" stroke-width="2"/>`;
}

function markRound({ round, outcome, figure, note, message }: Round, x: Scale, y: Scale): string {
  const tooltip = [`round ${round}: ${outcome}`, figure === null ? "" : formatFigure(figure), note, message];
  const text = tooltip.filter(Boolean).join(", ");
  return figure === null
    ? mark("unmeasured", x(round), PLOT.bottom + 15, text)
    : mark(outcome, x(round), y(figure), text);
}

function legend(): string[] {
  const y = SIZE.height - 20;
  const kinds = ["baseline", "kept", "reverted", "unmeasured"] as const;
  const xOf = (index: number): number => PLOT.left + index * 120;
  return [
    ...kinds.flatMap((kind, index) => [mark(kind, xOf(index), y), label(xOf(index) + 12, y + 4, kind)]),
    `<path d="M${xOf(kinds.length) + 12} ${y}h20" stroke="${COLORS.kept}" stroke-width="2"/>`,
    label(xOf(kinds.length) + 40, y + 4, "best so far"),
  ];
}

/** The rounds must begin with a baseline. */
export function drawChart(rounds: readonly Round[], title: string, metric: string): string {
  const ticks = ticksFor(rounds.flatMap(({ figure }) => figure ?? []));
  const lastRound = Math.max(1, rounds.at(-1)!.round);
  const x = scale(0, lastRound, PLOT.left, PLOT.right);
  const y = scale(ticks[0]!, ticks.at(-1)!, PLOT.bottom, PLOT.top);
  const { width, height } = SIZE;
  const heading = clip(`${title}: ${describeGain(rounds)}`, LONGEST_HEADING);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" ` +
    `font-family="sans-serif" font-size="12">`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    label(24, 30, heading, `fill="${COLORS.text}" font-size="15" font-weight="bold"`),
    label(24, 50, clip(metric, LONGEST_HEADING)),
    ...axes(ticks, lastRound, x, y),
    bestLine(rounds, x, y),
    ...rounds.map((round) => markRound(round, x, y)),
    ...legend(),
    "</svg>\n",
  ].join("\n");
}

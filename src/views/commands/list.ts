import type { ListedProgram } from "../../core/reports.ts";
import { resultName } from "../../core/result.ts";
import { formatAge } from "../format.ts";
import { oneLine, sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

function describeLast({ last }: ListedProgram, style: Style): string {
  if (!last) return style.paint("dim", "never applied");
  const result = last.kind === "undo" ? "undone" : resultName(last.result);
  const isDone = last.kind !== "undo" && last.status === "success" && last.landing !== "held";
  const text = `${result}${last.landing === "held" ? " and held" : ""}, ${formatAge(last.ts_unix)} ago`;
  return style.paint(isDone ? "green" : "yellow", text);
}

export function programLines(program: ListedProgram, style: Style): string[] {
  const { program_path, description, required, valid, changed } = program;
  const states = [describeLast(program, style)];
  if (changed) states.push(style.paint("yellow", "changed since"));
  if (!valid) states.push(style.paint("red", `has errors, which "cf validate" lists`));
  const lines = [`${style.paint("bold", sanitizeName(program_path))}  ${states.join("; ")}`];
  if (description) lines.push(`  ${oneLine(description)}`);
  if (required.length > 0) lines.push(`  needs a value for ${sanitizeName(required.join(", "))}`);
  return lines;
}

import { jobName } from "../../core/record.ts";
import type { HeldWork } from "../../core/reports.ts";
import { resultName } from "../../core/result.ts";
import { describeHindrance } from "../../core/setback.ts";
import { listSome, plural } from "../../system/text.ts";
import { fileLine, leftBehindLines } from "../changes.ts";
import { formatAge } from "../format.ts";
import { oneLine, sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

function cautionLine({ record, checks }: HeldWork, style: Style): string {
  if (record.status === "success") return style.paint("dim", "It succeeded in its copy. Its checks are not run again.");
  const openings = {
    passed: "No check failed in its copy, and none is run again. It was held",
    failed: "Its checks did not pass",
    not_run: "It ended before its work was checked",
  };
  return style.paint("yellow", `${openings[checks]}: ${oneLine(record.error_short ?? resultName(record.result))}`);
}

/** What the user is asked to approve. */
export function landingLines(held: HeldWork, style: Style): string[] {
  const { record, files, others, displaced, hindrance, overtakenBy } = held;
  const lines = [
    sanitizeName(`Land ${record.session_id} (${jobName(record)}, ${formatAge(record.ts_unix)} ago)`),
    ...files.map((file) => fileLine(file, style)),
  ];
  if (others.length > 0) lines.push(sanitizeName(`Also, though no patch shows them: ${listSome(others, 20)}`));
  lines.push(...leftBehindLines(held, style));
  if (hindrance) lines.push(style.paint("yellow", sanitizeName(`Note that ${describeHindrance(hindrance)}.`)));
  if (displaced.length > 0) {
    const note = `Note that this takes earlier changes, which the agent had stashed, out of ${listSome(displaced)}.`;
    lines.push(style.paint("yellow", sanitizeName(note)));
  }
  if (overtakenBy) {
    lines.push(
      style.paint(
        "yellow",
        sanitizeName(`Note that it has run again since, and the work of ${overtakenBy} is in the project.`),
      ),
    );
  }
  return [...lines, cautionLine(held, style)];
}

export function landedLine({ files, others }: HeldWork, unwritten: string[], style: Style): string {
  const written = files.length + others.length - unwritten.length;
  if (written === 0) return style.paint("green", "✅ The project has all of these changes already.");
  const rest = unwritten.length > 0 ? ` The project had those to ${listSome(unwritten)} already.` : "";
  return style.paint("green", sanitizeName(`✅ Landed the changes to ${plural(written, "file")}.${rest}`));
}

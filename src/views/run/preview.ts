import type { AgentPreview, Preview, VariableChange } from "../../core/preview.ts";
import type { StoredSession } from "../../core/reports.ts";
import { plural } from "../../system/text.ts";
import { changeLines } from "../changes.ts";
import { age, agentName, resultName, spending } from "../format.ts";
import { indented, oneLine, sanitizeName } from "../terminal/sanitize.ts";
import type { Style } from "../terminal/style.ts";

type Row = [label: string, ...values: string[]];

const SANDBOXES = {
  "auto": "auto: workspace first, then full access if the agent is blocked",
  "workspace": "workspace",
  "full-access": "full-access: no limits",
  "read-only": "read-only",
};

/** A label with its values one below the other. A row without values is left out. */
export function rows(all: Row[], style: Style): string[] {
  return all.flatMap(([label, ...values]) =>
    values.map((value, n) => `  ${style.paint("dim", (n === 0 ? label : "").padEnd(10))}${value}`)
  );
}

const when = (condition: unknown, text: string): string[] => condition ? [text] : [];

function agentValues({ provider, model, effort, custom }: AgentPreview, note = ""): string[] {
  return [
    `${agentName(provider, model)}${effort ? `, effort ${effort}` : ""}${note}`,
    ...when(custom, `runs: ${custom}`),
  ];
}

function setupRows(preview: Preview): Row[] {
  const { sandbox, checks, attempts, reviewer } = preview;
  const confined = sandbox === "auto" || sandbox === "workspace";
  const all: Row[] = [
    ["stale", ...preview.stale],
    ["agent", ...agentValues(preview.agent, preview.agent.guessed ? " (the first on PATH; none is configured)" : "")],
    [
      "sandbox",
      SANDBOXES[sandbox],
      ...when(preview.caveat && sandbox !== "full-access", `${preview.caveat}`),
      ...preview.switched_off.map((what) => `off: ${what}`),
      ...when(confined && preview.allow_network, "network allowed"),
      ...(confined ? preview.allow_write.map((folder) => `may write to ${folder}`) : []),
    ],
    ["skills", ...when(preview.skills.length, preview.skills.join(", "))],
    [
      "mcp",
      ...preview.mcp.map(({ name, target }) => `${name}: ${target}`),
      ...when(preview.mcp.length, "(not held by the agent's sandbox)"),
    ],
    ["needs", ...when(preview.needs.length, preview.needs.join(", "))],
    [
      "checks",
      ...checks.flatMap((check) => check.trim().split("\n")),
      ...when(
        checks.length,
        `(run ${sandbox === "workspace" ? "in the sandbox" : "unconfined"}${
          attempts > 1 ? `; ${attempts} attempts` : ""
        })`,
      ),
    ],
    ["review", ...(reviewer ? agentValues(reviewer) : [])],
  ];
  return all.map(([label, ...values]) => [label, ...values.map(sanitizeName)]);
}

function lastLines(last: StoredSession, file: string, style: Style): string[] {
  const result = last.kind === "undo" ? "undo" : resultName(last.result);
  const state = `${style.paint(last.status === "success" ? "green" : "red", result)}, ${age(last.ts_unix)} ago`;
  const error = last.status === "failure" && last.error_short;
  return [
    `Last session: ${sanitizeName(last.session_id ?? "unnamed")} (${state})`,
    ...[
      ...when(
        last.program_path && last.program_path !== file,
        `from another file with the same id: ${sanitizeName(`${last.program_path}`)}`,
      ),
      ...when(error, `error: ${oneLine(`${error}`)}`),
      ...when(last.summary && !error, `💬 ${oneLine(`${last.summary}`, 300)}`),
      ...when(last.kind !== "undo", spending(last)),
      ...changeLines(last, style, 5),
    ].map((line) => `  ${line}`),
  ];
}

function variableLine({ name, change, before, after }: VariableChange): string {
  const values = [before, after].flatMap((value) => value === undefined ? [] : [JSON.stringify(value)]).join(" -> ");
  return sanitizeName(
    `    ${{ added: "+", removed: "-", changed: "~" }[change]} ${name}: ${values || `${change} (sensitive)`}`,
  );
}

function driftLines({ drift, last }: Preview, style: Style): string[] {
  if (!drift) return [];
  const { program, variables } = drift;
  const hidden = program ? program.added + program.removed - program.lines.length : 0;
  const edits = program?.lines.length
    ? `${plural(program.added, "line")} added, ${program.removed} removed`
    : "unchanged";
  return [
    drift.session_id === last?.session_id
      ? "Since then:"
      : `Since the last success, ${sanitizeName(drift.session_id ?? "unnamed")}:`,
    `  program: ${program ? edits : "snapshot unavailable"}`,
    ...(program?.lines ?? []).map((line) =>
      `    ${style.paint(line.startsWith("+") ? "green" : "red", sanitizeName(line))}`
    ),
    ...when(hidden > 0, `    and ${hidden} more`),
    `  variables: ${
      !variables ? "snapshot unavailable" : variables.length > 0 ? `${variables.length} changed` : "unchanged"
    }`,
    ...(variables ?? []).slice(0, 20).map(variableLine),
  ];
}

export function previewLines(id: string, preview: Preview, style: Style): string[] {
  const { last, plan, program_path: file, description } = preview;
  const none = preview.history_ignored ? "Last session: ignored (--reset)" : "Last session: none";
  return [
    `${style.paint("bold", sanitizeName(id))} ${style.paint("dim", `(${sanitizeName(file)})`)}`,
    ...when(description, `  ${oneLine(`${description}`)}`),
    ...rows(setupRows(preview), style),
    "",
    ...(last ? lastLines(last, file, style) : [none]),
    ...driftLines(preview, style),
    ...(plan ? ["", `Plan ${sanitizeName(plan.session_id)}:`, ...indented(plan.text, "  ")] : []),
    ...when(
      plan?.not_compared,
      style.paint("yellow", `The work tree could not be compared: ${sanitizeName(`${plan?.not_compared}`)}`),
    ),
    "",
  ];
}

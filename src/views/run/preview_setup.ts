// The part of a preview that says what will run, and how: the task, its agents, sandbox, tools, gates and limits.
import type { AgentPreview, Isolation, LimitPreview, Preview, PreviewDisplay } from "../../core/preview.ts";
import { writeCost, writeTokens } from "../../input/amounts.ts";
import { formatDuration } from "../../input/duration.ts";
import { listSome, plural } from "../../system/text.ts";
import { agentWithEffort } from "../format.ts";
import type { LabelledRow } from "../terminal/labelled_rows.ts";
import { sanitizeName } from "../terminal/sanitize.ts";

const MOST_NAMED = 6;

/** Where only checks run, there are no agent's settings to warn of. */
const NO_AGENT = { caveat: null, switched_off: [], unconfined: [] };

const SANDBOX_DESCRIPTIONS: Record<Preview["sandbox"], string> = {
  "auto": "auto: workspace first, then full access if the agent is blocked",
  "workspace": "workspace",
  "full-access": "full-access: no limits",
  "read-only": "read-only",
};

const FATES: Record<NonNullable<Isolation>, string> = {
  land: "all of it lands if it succeeds",
  hold: `it is held for "cf land"`,
  discard: "that is thrown away, and nothing lands",
};

function agentValues(agent: AgentPreview, note = ""): string[] {
  const values = [`${agentWithEffort(agent)}${note}`];
  if (agent.custom) values.push(`runs: ${agent.custom}`);
  return values;
}

function ladderValues({ ladder }: Preview): string[] {
  return ladder?.rungs.flatMap((rung, index) => {
    const [name, ...rest] = agentValues(
      rung,
      ladder.start > 1 && index + 1 === ladder.start ? " (it goes on here)" : "",
    );
    return [`${index + 1}. ${name}`, ...rest];
  }) ?? [];
}

function trialValues({ trial, items }: Preview): string[] {
  if (!trial) return [];
  const each = [trial.agents.length > 1 && "agent", items && "item"].filter(Boolean).join(" and ");
  return [`${trial.runs}${each && ` for each ${each}`}; the whole trial has ${plural(trial.total, "run")}`];
}

function sandboxValues(preview: Preview): string[] {
  const { sandbox, caveat, switched_off, unconfined, allow_network, allow_write, read_only } = preview;
  const values = [
    sandbox === "auto" && read_only ? "auto: workspace, and never full access" : SANDBOX_DESCRIPTIONS[sandbox],
  ];
  if (caveat && sandbox !== "full-access") values.push(caveat);
  for (const setting of switched_off) values.push(`off: ${setting}`);
  for (const setting of unconfined) values.push(`unconfined: ${setting}`);
  if (sandbox === "auto" || sandbox === "workspace") {
    if (allow_network) values.push("network allowed");
    for (const folder of allow_write) values.push(`may write to ${folder}`);
  }
  return values;
}

function mcpValues({ mcp }: Preview): string[] {
  if (mcp.length === 0) return [];
  const servers = mcp.map(({ name, target }) => `${name}: ${target}`);
  return [...servers, "(not held by the agent's sandbox)"];
}

function commandValues(commands: string[], { sandbox }: Preview, note = ""): string[] {
  if (commands.length === 0) return [];
  const where = sandbox === "workspace" ? "in the sandbox" : "unconfined";
  return [...commands.flatMap((command) => command.trim().split("\n")), `(run ${where}${note})`];
}

function checkValues(preview: Preview): string[] {
  const { checks, prechecks = [], attempts } = preview;
  const described = checks.map((command) => {
    const { before, junit } = prechecks.find((check) => check.command === command) ?? {};
    const notes = [before && `before: ${before}`, junit && `by the tests in ${junit}`].filter(Boolean);
    return notes.length > 0 ? `${command.trim()}\n  ↳ ${notes.join("; ")}` : command;
  });
  return commandValues(described, preview, attempts > 1 ? `; ${attempts} attempts` : "");
}

function fallbackValues({ fallbacks, sandbox, wait_ms }: Preview): string[] {
  const values = fallbacks.flatMap((agent) => {
    const caveat = agent.caveat && sandbox !== "full-access" ? ` (${agent.caveat})` : "";
    return agentValues(agent, caveat);
  });
  return wait_ms > 0
    ? [...values, `wait up to ${formatDuration(wait_ms)} for a usage limit or an outage to end`]
    : values;
}

function amountValues({ max_cost, max_tokens }: LimitPreview, scope: string): string[] {
  const amounts: string[] = [];
  if (max_cost !== null) amounts.push(writeCost(max_cost));
  if (max_tokens !== null) amounts.push(`${writeTokens(max_tokens)} tokens`);
  return amounts.length > 0 ? [`up to ${amounts.join(" and ")} ${scope}`] : [];
}

function timeLimits({ timeoutMs, idleMs }: PreviewDisplay): string {
  const time = timeoutMs > 0 ? `up to ${formatDuration(timeoutMs)}` : "no time limit";
  return idleMs > 0 ? `${time}; stops after ${formatDuration(idleMs)} of silence` : time;
}

function limitValues({ spending, display }: Preview): string[] {
  const amounts = [...amountValues(spending.command, "in all"), ...amountValues(spending.session, "in this session")];
  return [
    timeLimits(display),
    ...amounts.length > 0 ? amounts : ["no spending limit"],
    ...spending.between_turns.map((name) => `(held only between the turns of ${name}, by the tokens that it reports)`),
  ];
}

function taskValues({ display: { task } }: Preview): string[] {
  const notShown = task.lineCount - task.lines.length;
  return notShown > 0 ? [...task.lines, `… ${plural(notShown, "more line")}`] : task.lines;
}

function variableValues({ display }: Preview): string[] {
  return display.values.map(({ name, value }) => `${name} = ${value === null ? "(sensitive)" : JSON.stringify(value)}`);
}

function metricValues(preview: Preview): string[] {
  if (!preview.metric) return [];
  const { run, better, samples, min_gain } = preview.metric;
  const margin = parseFloat(min_gain) > 0 ? ` by over ${min_gain}` : "";
  return commandValues([run], preview, `; ${plural(samples, "sample")}; kept if ${better}${margin}`);
}

function computedValues({ computed }: Preview): string[] {
  const lines = computed.flatMap(({ name, from, text }) => {
    const [first, ...rest] = text.trim().split("\n");
    return [`${name}: ${from === "file" ? "the text" : "the output"} of ${first}`, ...rest.map((line) => `  ${line}`)];
  });
  const command = computed.find(({ from }) => from === "command");
  return command ? [...lines, `(run first, ${command.confined ? "in the sandbox" : "unconfined"})`] : lines;
}

function itemValues({ items }: Preview): string[] {
  if (!items) return [];
  const { variable, count, up_to_date, unconfirmed, left_out, first } = items;
  const rest = up_to_date > 0 ? `; ${up_to_date} more ${up_to_date === 1 ? "is" : "are"} up to date` : "";
  return [
    `${plural(count, "value")} of ${variable}${rest}`,
    ...first.map((value) => `  ${value}`),
    ...count > first.length ? [`  and ${count - first.length} more`] : [],
    ...unconfirmed > 0 ? [`${unconfirmed} more have succeeded, and run again only if a check fails`] : [],
    ...left_out > 0 ? [`--limit leaves out ${left_out} more`] : [],
  ];
}

function describeFate(isolation: NonNullable<Isolation>, { read_only, display }: Preview): string {
  if (display.isOnlyChecks) return "nothing lands";
  return read_only && display.isLocked ? "that is thrown away, and only a line of the lock lands" : FATES[isolation];
}

function isolationValues(preview: Preview): string[] {
  const { isolation, copy } = preview;
  if (isolation === null) return [];
  const values = [`in a copy; ${describeFate(isolation, preview)}`];
  if (copy?.brings.length) values.push(`also gets ${listSome(copy.brings, MOST_NAMED)}`);
  if (copy?.lacks.length) values.push(`does not get ${listSome(copy.lacks, MOST_NAMED)}`);
  return values;
}

function onOneLine(names: string[]): string[] {
  return names.length > 0 ? [names.join(", ")] : [];
}

function sanitizedRow(label: string, values: string[]): LabelledRow {
  return { label, values: values.map(sanitizeName) };
}

/** The rows that matter when no agent runs. */
const ROWS_OF_CHECKS = ["values", "items", "inputs", "work", "shell", "setup", "checks"];

export function setupRows(preview: Preview): LabelledRow[] {
  const rows = listAllRows(preview);
  if (!preview.display.isOnlyChecks) return rows;
  const sandbox = preview.sandbox === "workspace" ? sandboxValues({ ...preview, ...NO_AGENT }) : [];
  return [...rows.filter(({ label }) => ROWS_OF_CHECKS.includes(label)), sanitizedRow("sandbox", sandbox)];
}

function listAllRows(preview: Preview): LabelledRow[] {
  const { agent, ladder, trial, reviewer } = preview;
  const agentNote = agent.guessed ? " (the first on PATH; none is configured)" : "";
  return [
    sanitizedRow("task", taskValues(preview)),
    sanitizedRow("values", variableValues(preview)),
    sanitizedRow("stale", preview.items ? [] : preview.stale),
    sanitizedRow("items", itemValues(preview)),
    sanitizedRow("inputs", computedValues(preview)),
    sanitizedRow("runs", trialValues(preview)),
    sanitizedRow("agent", ladder ? [] : (trial?.agents ?? [agent]).flatMap((one) => agentValues(one, agentNote))),
    sanitizedRow("ladder", ladderValues(preview)),
    sanitizedRow("fallback", fallbackValues(preview)),
    sanitizedRow("sandbox", sandboxValues(preview)),
    sanitizedRow("work", isolationValues(preview)),
    sanitizedRow("shell", preview.display.shell ? [preview.display.shell] : []),
    sanitizedRow("setup", commandValues(preview.setup, preview)),
    sanitizedRow("skills", onOneLine(preview.skills)),
    sanitizedRow("mcp", mcpValues(preview)),
    sanitizedRow("needs", onOneLine(preview.needs)),
    sanitizedRow("rounds", preview.rounds === null ? [] : [`up to ${preview.rounds}, each a new conversation`]),
    sanitizedRow("metric", metricValues(preview)),
    sanitizedRow("outputs", onOneLine(preview.outputs ?? [])),
    sanitizedRow("protect", onOneLine(preview.protect)),
    sanitizedRow("checks", checkValues(preview)),
    sanitizedRow("review", reviewer ? agentValues(reviewer) : []),
    sanitizedRow("limits", limitValues(preview)),
  ];
}

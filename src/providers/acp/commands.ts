// A tool call that runs a command. The protocol leaves its input, output and exit code to each agent.
import type { Activity } from "../../core/activity.ts";
import { asList, asObject, asText, asTexts, type JsonObject } from "../../system/json.ts";

/** How pi, the adapter for Claude and Cline word the exit code of a command that they say has failed. */
const WORDED_CODE = /Command exited with code (\d+)$|^(?:Exit code|\[Command exited with code) (\d+)/;

/** What Gemini CLI gives in place of the output of a command that failed and printed nothing. */
const CODE_AS_OUTPUT = /^Command exited with code: (\d+)$/;

/** Cline runs several commands in one call, and has a result for each. */
const resultsOf = (call: JsonObject): JsonObject[] => asList(call.rawOutput).map(asObject);

function commandOf(call: JsonObject): string {
  const { command, commands } = asObject(call.rawInput);
  return asText(command) || asTexts(commands).join("\n") || asText(call.title);
}

/** The content comes last, since some agents dress it up for an editor. */
function outputOf(call: JsonObject): string {
  const { output, formatted_output } = asObject(call.rawOutput);
  const candidates = [
    call.terminalOutput,
    call.rawOutput,
    output,
    formatted_output,
    resultsOf(call).map(({ result }) => asText(result)).join(""),
    asList(call.content).map((part) => asText(asObject(asObject(part).content).text)).join(""),
  ];
  return candidates.map(asText).find(Boolean) ?? "";
}

function wordedCode(output: string, isSaidToFail: boolean): number | undefined {
  const match = CODE_AS_OUTPUT.exec(output) ?? (isSaidToFail ? WORDED_CODE.exec(output) : null);
  return match ? Number(match[1] ?? match[2]) : undefined;
}

function exitCodeOf(call: JsonObject, worded: number | undefined): number | undefined {
  const { metadata, exitCode, exit_code, contents } = asObject(call.rawOutput);
  const candidates = [
    asObject(metadata).exit,
    exitCode,
    exit_code,
    ...asList(contents).map((part) => asObject(part).exitCode),
    // Before the terminal's, in which pi gives 1 for every failure.
    worded,
    asObject(asObject(call._meta).terminal_exit).exit_code,
  ];
  return candidates.find((code) => typeof code === "number");
}

export function describeCommand(call: JsonObject): Omit<Activity, "id"> {
  const output = outputOf(call);
  const isSaidToFail = call.status === "failed" || resultsOf(call).some(({ success }) => success === false);
  const exitCode = exitCodeOf(call, wordedCode(output, isSaidToFail));
  const failed = isSaidToFail || Boolean(exitCode);
  return { kind: "command", text: commandOf(call), output, exit_code: exitCode, failed };
}

import { findOutput, outputAsText, type Outputs, type OutputValue, SUMMARY } from "../../../core/answers/outputs.ts";
import { findAnswers, type GivenAnswer } from "../../../operations/answers/output.ts";
import { prettyJson } from "../../../system/json.ts";
import { shellQuote } from "../../../system/text.ts";
import { openProject } from "../../context.ts";
import { EXIT } from "../../exit_codes.ts";

function valueOf({ summary, outputs }: GivenAnswer, name: string): OutputValue {
  return name === SUMMARY ? summary : findOutput(outputs, name)!;
}

/** An empty list has no line. */
function asLines(value: OutputValue): string {
  return Array.isArray(value) && value.length === 0 ? "" : `${outputAsText(value)}\n`;
}

export async function run(word: string, name: string | undefined, flags: { json?: true }): Promise<number> {
  const { project, printer } = await openProject(flags);
  const { answers, areOfItems, notices } = await findAnswers(project, word, name);
  const asked = (answer: GivenAnswer): Outputs | OutputValue =>
    name === undefined ? answer.outputs ?? {} : valueOf(answer, name);
  printer.notices(notices);
  if (flags.json) {
    for (const answer of answers) {
      const { program_id, item, session_id } = answer.record;
      const content = name === undefined ? { outputs: asked(answer) } : { name, value: asked(answer) };
      printer.report({ type: "output", program_id, item, session_id, ...content }, () => []);
    }
  } else if (areOfItems) {
    printer.pass(prettyJson(Object.fromEntries(answers.map((answer) => [answer.record.item, asked(answer)]))));
  } else {
    printer.pass(name === undefined ? prettyJson(asked(answers[0]!)) : asLines(valueOf(answers[0]!, name)));
  }
  if (name === undefined && !flags.json && answers.every(({ outputs }) => !outputs)) {
    printer.notices([{
      message: `${word} has no outputs`,
      fix: `For its answer, run: cf output ${shellQuote(word)} ${SUMMARY}`,
    }]);
  }
  return EXIT.success;
}

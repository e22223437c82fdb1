import { importFile } from "../../../operations/import.ts";
import { shellQuote } from "../../../system/text.ts";
import { sanitizeName } from "../../../views/terminal/sanitize.ts";
import { makeContext } from "../../context.ts";
import { EXIT } from "../../exit_codes.ts";

export function run(file: string, flags: { output?: string }): number {
  const output = flags.output === "-" || flags.output === "/dev/stdout" ? undefined : flags.output;
  const { project, printer } = makeContext();
  const { text, notices } = importFile(project, file, output);
  printer.notices(notices);
  if (output === undefined) printer.pass(text);
  else printer.say([sanitizeName(`Wrote ${output}. To preview it: cf -f ${shellQuote(output)} --dry-run`)]);
  return EXIT.success;
}

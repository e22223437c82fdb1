import { defaultProvider } from "../config/choose.ts";
import { CONFIG_FILE, loadConfig } from "../config/config.ts";
import { Problems } from "../input/problems.ts";
import { loadGraph } from "../program/graph.ts";
import { lookUpNames } from "../run/resolve_jobs.ts";
import { lstat } from "../system/files.ts";
import { safeName } from "../views/safe.ts";
import { enter } from "./context.ts";
import { EXIT } from "./exit_codes.ts";

export async function run(files: string[], { json }: { json?: true }): Promise<number> {
  const { store: { workspace }, printer } = await enter(json);
  const problems = new Problems();
  // One by one, since programs that are never run together may share an id.
  const programs = files.flatMap((file) => loadGraph(workspace, [file], problems)).map(({ program }) => program);
  const config = loadConfig(workspace, problems);
  for (const program of programs) lookUpNames(program, config, problems);
  if (config.providers.length > 0 && programs.some(({ provider }) => !provider)) {
    defaultProvider(config, workspace, problems);
  }
  printer.notices(problems.notices);
  problems.throwIfAny();

  const valid = [...new Set(programs.map(({ source }) => source.file)), ...(lstat(CONFIG_FILE) ? [CONFIG_FILE] : [])];
  printer.report(
    { type: "result", valid },
    (style) =>
      valid.length > 0
        ? valid.map((file) => `${style.paint("green", "✓")} ${safeName(file)}`)
        : ["There is no config, and no program was named."],
  );
  return EXIT.success;
}

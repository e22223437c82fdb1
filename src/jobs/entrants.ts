// The candidates of a trial: each of the programs on each of the agents.
import { resolve } from "node:path";
import { loadConfig } from "../config/config.ts";
import type { Candidate } from "../core/trial/rows.ts";
import { Diagnostics } from "../input/diagnostics.ts";
import type { Rung } from "../program/ladder.ts";
import { isJudged } from "../program/program.ts";
import { inOwnCase, realPath } from "../system/paths.ts";
import { checkPrices } from "./check_prices.ts";
import { checkSandboxes } from "./check_system.ts";
import type { Job } from "./job.ts";
import type { JobOptions } from "./options.ts";
import type { Project } from "./project.ts";
import { resolveRung, withOwnership } from "./resolve_agents.ts";

/** It has a job for each item. */
export type Entrant = { candidate: Candidate; jobs: Job[] };

/** The jobs of the programs that were named, by program, and not those of the programs that these need. */
function listSubjects({ root }: Project, jobs: Job[], files: string[]): Job[][] {
  const realPathOf = (file: string): string => realPath(inOwnCase(resolve(root, file)));
  const byFile = Map.groupBy(jobs, ({ program }) => realPathOf(program.source.file));
  return [...new Set(files.map(realPathOf))].map((file) => byFile.get(file)).filter((own) => own !== undefined);
}

function checkSubjects(subjects: Job[][], diagnostics: Diagnostics): void {
  const variable = subjects.map(([first]) => first!.itemVariable).find(Boolean);
  for (const { program, itemVariable } of subjects.map(([first]) => first!)) {
    const place = { file: program.source.file };
    if (!isJudged(program)) {
      diagnostics.add(
        place,
        "a trial needs checks or a review",
        `Add "checks", so that a pass is more than the agent's word.`,
      );
    }
    if (itemVariable !== variable) {
      diagnostics.add(
        place,
        `this program lacks ${variable}, so it would not run on the same items`,
        `Declare it under "variables".`,
      );
    }
  }
}

/** A fallback's passes would count as the candidate's, and notes would let one run learn from another. */
function asMeasured(jobsOfProgram: Job[]): Job[] {
  const program = { ...jobsOfProgram[0]!.program, memory: false };
  return jobsOfProgram.map((job) => ({ ...job, fallbacks: [], ignoresHistory: true, program }));
}

function describeCandidate({ program, agent, ladder }: Job, nameParts: (string | false)[]): Candidate {
  return {
    name: nameParts.filter(Boolean).join(" on "),
    program_id: program.id,
    program_path: program.source.file,
    provider: agent.config.name,
    model: agent.model ?? null,
    ladder: ladder !== undefined,
  };
}

/** Without `agents`, each program has its own. It throws if anything is wrong. */
export async function resolveEntrants(
  project: Project,
  jobs: Job[],
  agents: Rung[],
  options: JobOptions,
): Promise<Entrant[]> {
  const diagnostics = new Diagnostics();
  const sources = { projectRoot: project.root, config: loadConfig(project.root, diagnostics), options };
  const subjects = listSubjects(project, jobs, options.files).map(asMeasured);
  checkSubjects(subjects, diagnostics);
  const entrants: Entrant[] = [];
  for (const own of subjects) {
    const { program } = own[0]!;
    if (agents.length === 0) entrants.push({ candidate: describeCandidate(own[0]!, [program.id]), jobs: own });
    for (const wanted of agents) {
      const found = resolveRung(program, wanted, undefined, sources, diagnostics);
      if (!found) continue;
      const agent = await withOwnership(found, project.root);
      const onAgent = own.map((job) => ({ ...job, agent, ladder: undefined, isAgentGuessed: false }));
      const agentName = [wanted.provider, wanted.model].filter(Boolean).join(":");
      const name = [(subjects.length > 1 || agents.length === 1) && program.id, agents.length > 1 && agentName];
      entrants.push({ candidate: describeCandidate(onAgent[0]!, name), jobs: onAgent });
    }
  }
  const samples = entrants.map(({ jobs }) => jobs[0]!);
  checkSandboxes(project.root, samples, options, diagnostics);
  await checkPrices(project.root, samples, options, diagnostics);
  diagnostics.throwIfAny();
  return entrants;
}

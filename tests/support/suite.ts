// A test suite for scenarios about checks. Each file in `t/` is a test, and says whether it passes.
import { worker } from "./isolation.ts";
import type { World } from "./world.ts";

const RUNNER = String.raw`code=0
{
  echo '<testsuite name="suite">'
  for file in t/*; do
    read -r outcome message < "$file"
    case $outcome in
      pass) body= ;;
      skip) body='<skipped/>' ;;
      *) body="<failure message=\"$message\"/>"; code=1 ;;
    esac
    echo "<testcase name=\"$(basename "$file")\">$body</testcase>"
  done
  echo '</testsuite>'
} > "$1"
exit $code
`;

export const SUITE = "{ run: sh suite.sh report.xml, junit: report.xml }";

/** Commits it, with a test that passes and one that fails. */
export function addSuite(world: World): void {
  world.write("suite.sh", RUNNER);
  world.write("t/good", "pass\n");
  world.write("t/old", "fail since last year\n");
  if (world.has(".git")) world.sh("git add -A; git commit -qm suite");
}

/** A stand-in that does `work`, and notes each of its prompts for `promptsOf`. */
export function notingWorker(world: World, work: string, ...files: string[]): void {
  world.write(`${world.outside}/prompts`, "");
  worker(world, `printf '%s\\0' "$prompt" >> ${world.outside}/prompts; ${work}`, ...files);
}

export const promptsOf = (world: World): string[] => world.read(`${world.outside}/prompts`).split("\0").slice(0, -1);

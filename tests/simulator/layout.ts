// The project that every sequence begins with.

export const SECRET = "hunter2-0f9a31c4";

export const PROTECTED = "rules/rule.txt";
export const SOURCE = "spec/spec.txt";
export const IGNORED = "local.env";
export const SCORE = "score.txt";
export const LARGE = "data.bin";

/** What the checks need once a line of `src` says so: a new file that git ignores, a private file, and a link. */
export const HELPER = "lib/helper.txt";
export const KEY = "key.txt";
export const LINK = "current";

/** Each check writes one of these anew. They are nobody's work, and so are not among the facts. */
export const REPORT = "report.out";
export const TEST_REPORT = "tests.xml";

/** Only Clawform writes it. What it says is held against the files through `cf status`. */
export const LOCK = "locked.md.lock";

export const isIgnored = (path: string): boolean => path === IGNORED || path === HELPER;

export const COMMITTED = [KEY, "src/a.txt", "src/b.txt", "src/deep/c.txt", "my notes.txt", PROTECTED, SOURCE, SCORE];

/** How often each path is picked. They are few, so that moves meet, and one is both a file's and a folder's. */
export const PATHS = {
  "src/a.txt": 8,
  "src/b.txt": 4,
  "src/deep/c.txt": 3,
  "my notes.txt": 2,
  "src/new": 3,
  "src/new/d.txt": 2,
  [SOURCE]: 2,
  [PROTECTED]: 1,
  [IGNORED]: 2,
};

const holds = (word: string): string => `grep -rqs ${word} src`;

const needs = (word: string, test: string): string => `{ ! ${holds(word)} || ${test}; }`;

export const CHECK = [
  `! ${holds("broken")}`,
  `! { ${holds("left")} && ${holds("right")}; }`,
  needs("helped", `test -f ${HELPER}`),
  needs("guarded", `find ${KEY} -perm 600 | grep -q .`),
  needs("linked", `test -f ${LINK}`),
].join(" && ");
export const METRIC = `grep -c gain ${SCORE} || true`;

/** It passes once anyone has written such a line, for whatever reason. */
export const PROOF = `grep -qsrE "left|right" src`;
export const READY = `! grep -qs broken ${SOURCE}`;

/** Each of these files is a test, which fails while it has a `broken` line. */
export const TESTS = ["src/a.txt", "src/b.txt", "src/deep/c.txt"];

export const SUITE = `code=0; { echo '<testsuite><testcase name="sound"/>'; for test in ${TESTS.join(" ")}; do ` +
  `[ -f $test ] || continue; echo "<testcase name='$test'>"; ` +
  `if grep -q broken $test; then echo '<failure/>'; code=1; fi; echo '</testcase>'; ` +
  `done; echo '</testsuite>'; } > ${TEST_REPORT}; exit $code`;

const HAS_ANSWER = `test -s "$CLAWFORM_PROTOCOL_DIR/agent_output.md"`;

const variables = { TOKEN: { sensitive: true } };
const gated = { variables, checks: [`echo $$ > ${REPORT}; ${CHECK}`], protect: ["rules/**"] };

/** The frontmatter of each program, by its id. */
export const PROGRAMS = {
  plain: { variables },
  checked: { ...gated, attempts: 2, sources: ["spec/**"] },
  proven: { ...gated, checks: [{ run: READY, before: "pass" }, { run: PROOF, before: "fail" }, ...gated.checks] },
  suite: { variables, checks: [{ run: SUITE, junit: TEST_REPORT }], attempts: 2 },
  items: { ...gated, attempts: 2, variables: { ...variables, ITEM: {} } },
  locked: { ...gated, lock: true, attempts: 2, sources: ["spec/**"] },
  rounds: { ...gated, rounds: 3 },
  ladder: { ...gated, ladder: [{ model: "cheap" }, { model: "strong" }] },
  audit: { variables, read_only: true, checks: [HAS_ANSWER], attempts: 2, sources: ["spec/**"] },
  metric: { ...gated, rounds: 3, metric: { run: METRIC, better: "higher" } },
};

export const ITEMS = "src/*.txt";

export const isGated = (program: string): boolean => !["plain", "suite", "audit"].includes(program);

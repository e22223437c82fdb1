// Judging a check by its report.
import type { World } from "../../tests/support/world.ts";
import { interleave, type Row } from "./measure.ts";
import { cf, standInWorld } from "./subjects.ts";

/** One test in a hundred fails, before and after. */
function worldOfTests(count: number): World {
  const world = standInWorld();
  const cases = Array.from({ length: count }, (_, n) => {
    const failure = n % 100 === 0 ? `<failure message="expected ${n}">at line ${n}</failure>` : "";
    return `<testcase classname="tests.module_${n % 500}" name="test_${n}[a-b]" time="0.001">${failure}</testcase>`;
  });
  world.write("../report.xml", `<testsuites><testsuite name="all">\n${cases.join("\n")}\n</testsuite></testsuites>`);
  world.program("checks: [{ run: cp ../report.xml .; exit 1, junit: report.xml }]");
  return world;
}

export async function reports(): Promise<Row[]> {
  await using large = worldOfTests(50_000);
  await using small = worldOfTests(5000);
  await using plain = standInWorld();
  plain.program("checks: ['true']");
  const figures = await interleave(7, {
    large: cf(large, "task.md"),
    small: cf(small, "task.md"),
    plain: cf(plain, "task.md"),
  });
  return [{
    work: "What judging 50,000 tests, before and after, adds to an apply",
    figure: { ms: figures.large.ms - figures.plain.ms, mib: figures.large.mib },
    against: "5,000 tests",
    baseline: { ms: figures.small.ms - figures.plain.ms, mib: figures.small.mib },
    timeTarget: 12,
  }];
}

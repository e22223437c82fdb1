// The flags that run a program once for each of many values.
import { type Command, Option } from "@commander-js/extra-typings";
import { usageError } from "../input/diagnostics.ts";
import type { ItemOptions, Shard } from "../jobs/options.ts";
import { invalidValue } from "./values.ts";

type Pair = { name: string; value: string };

export type ItemFlags = { each?: Pair[]; eachLine?: Pair[]; shard?: Shard };

function collectPair(example: string): (text: string, earlier?: Pair[]) => Pair[] {
  return (text, earlier = []) => {
    const [, name, value] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
    if (name === undefined || value === undefined) throw invalidValue(`Write it as ${example}.`);
    return [...earlier, { name: name.trim(), value }];
  };
}

function asShard(text: string): Shard {
  const [index = 0, count = 0] = /^\d{1,6}\/\d{1,6}$/.test(text) ? text.split("/").map(Number) : [];
  if (index < 1 || index > count) throw invalidValue("Write I/N, where I is from 1 to N, as in 2/4.");
  return { index, count };
}

export function withItemFlags<F extends Record<string, unknown>>(
  command: Command<[string[]], F>,
): Command<[string[]], F & ItemFlags> {
  const options = [
    new Option("--each <NAME=GLOB>", "once for each matching path").argParser(collectPair("FILE='src/**/*.js'")),
    new Option("--each-line <NAME=FILE>", "once for each line; - is stdin").argParser(collectPair("NAME=list.txt")),
    new Option("--shard <I/N>", "only the I-th of N shares of those").argParser(asShard),
  ];
  for (const option of options) command.addOption(option);
  return command as Command<[string[]], F & ItemFlags>;
}

export function itemOptionsFrom({ each = [], eachLine = [], shard }: ItemFlags): ItemOptions | undefined {
  if (each.length + eachLine.length > 1) {
    throw usageError(
      "only one variable can have items",
      "Give --each or --each-line once. Braces join patterns: {a,b}/*.js",
    );
  }
  const [glob] = each;
  const [lines] = eachLine;
  if (glob) return { variable: glob.name, source: { type: "glob", pattern: glob.value }, shard };
  if (lines) return { variable: lines.name, source: { type: "lines", file: lines.value }, shard };
  if (shard) throw usageError("--shard needs items to share out", "Add --each or --each-line.");
  return undefined;
}

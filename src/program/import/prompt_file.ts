// Reading a file that was written for another tool. Those tools forgive frontmatter that is not YAML, so this does too.
import { parseDocument } from "yaml";
import type { Place } from "../../input/diagnostics.ts";
import type { Source } from "../../input/source.ts";

export type Tool = "claude" | "codex" | "copilot";

export type HeaderEntry = { value: string; place: Place };

export type PromptFile = {
  source: Source;
  tool: Tool;
  /** Whether its path shows the tool. Any other file is read as Claude's, but may be of a tool that fills in more. */
  isToolKnown: boolean;
  header: Map<string, HeaderEntry>;
  body: string;
  bodyOffset: number;
};

const FRONTMATTER = /^(\s*---[ \t]*\n)((?:.*\n)*?)---[ \t]*(?:\n|$)/;

/** A key, with the lines below it up to the next key. */
const ENTRY = /^([\w-]+):(.*(?:\n(?![\w-]+:).*)*)/gm;

function toolOf(path: string): Tool | undefined {
  if (path.endsWith(".prompt.md")) return "copilot";
  if (/(^|[\\/])\.?codex[\\/]prompts[\\/]/.test(path)) return "codex";
  return /(^|[\\/])(\.claude[\\/]commands[\\/]|SKILL\.md$)/.test(path) ? "claude" : undefined;
}

/** Each entry is parsed alone, so that one bad line costs no other. What is not a YAML text stays as it was written. */
function readValue(written: string): string {
  const document = parseDocument(`value:${written}`, { schema: "failsafe" });
  const value = document.errors.length === 0 ? document.get("value") : undefined;
  return (typeof value === "string" ? value : written).trim();
}

export function readPromptFile(source: Source, path: string): PromptFile {
  const [whole = "", opening = "", entries = ""] = FRONTMATTER.exec(source.text) ?? [];
  const header = new Map<string, HeaderEntry>();
  for (const { 1: key, 2: written, index } of entries.matchAll(ENTRY)) {
    header.set(key!, { value: readValue(written!), place: source.placeAt(opening.length + index) });
  }
  // Text between two rules is part of the task.
  const bodyOffset = header.size > 0 || entries.trim() === "" ? whole.length : 0;
  const tool = toolOf(path);
  const body = source.text.slice(bodyOffset);
  return { source, tool: tool ?? "claude", isToolKnown: tool !== undefined, header, body, bodyOffset };
}

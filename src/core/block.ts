// Something that the sandbox blocked, and the words in which the user hears of it.

/**
 * `what` finishes the sentence "the sandbox blocked …". `flag` lets it through, and there is none for a write
 * to the project by a job that can only work in a copy.
 */
export type Block = {
  what: string;
  flag?: string;
  /** Whether the flag names a folder that does not exist yet. */
  needsFolder?: boolean;
};

const MOST_BLOCKS = 5;

/** The first few, in order. Writes that one flag would allow count as one, since the flag is what the user acts on. */
export function distinctBlocks(blocks: readonly Block[]): Block[] {
  const distinct = new Map<string, Block>();
  for (const block of blocks) {
    const key = block.flag?.startsWith("--allow-write") ? block.flag : block.what;
    if (!distinct.has(key)) distinct.set(key, block);
  }
  return [...distinct.values()].slice(0, MOST_BLOCKS);
}

export function describeBlock({ what, flag, needsFolder }: Block): string {
  if (flag === undefined) return `the sandbox blocked ${what}, which is in the project and not in the copy`;
  return `the sandbox blocked ${what}; ${flag} allows it${needsFolder ? ", once you have created that folder" : ""}`;
}

/** The fix for a session that the sandbox has ended, whether or not it is known what was blocked. */
export function fixForBlocks(blocks: readonly Block[], { mayStepUp = true } = {}): string {
  const flags = new Set(blocks.flatMap(({ flag }) => flag ?? []));
  if (flags.size === 0 && blocks.length > 0) return "Have the program name its files by relative paths.";
  const lastResort = mayStepUp ? "--auto" : "--full-access";
  if (flags.size === 0) return `Widen the sandbox with --allow-network or --allow-write DIR, or pass ${lastResort}.`;
  if (flags.has("--full-access")) return "Run it again with --full-access.";
  // Providers tell of blocks in no fixed order.
  const sorted = [...flags].sort();
  const start = blocks.some(({ needsFolder }) => needsFolder) ? "Create the folder, and run" : "Run";
  return `${start} it again with ${sorted.join(" ")}.`;
}

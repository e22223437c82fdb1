// Comparing words takes time by the product of their lengths, so the input is bounded.
const LONGEST_WORD = 100;
const MOST_CANDIDATES = 200;

const SHORTEST_ABBREVIATION = 3;
const LETTERS_PER_EDIT = 3;

/** Edits between two words, where swapping two neighbours is one edit. */
function editDistance(a: string, b: string): number {
  // `rows[i][j]` is the distance between the first `i` letters of `a` and the first `j` of `b`.
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const above = rows[i - 1]!;
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const isSame = a[i - 1] === b[j - 1];
      const isSwapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const byDeleting = above[j]! + 1;
      const byInserting = row[j - 1]! + 1;
      const byReplacing = above[j - 1]! + (isSame ? 0 : 1);
      const bySwapping = isSwapped ? rows[i - 2]![j - 2]! + 1 : Infinity;
      row[j] = Math.min(byDeleting, byInserting, byReplacing, bySwapping);
    }
    rows.push(row);
  }
  return rows[a.length]![b.length]!;
}

/** The edits from `typed` to `name`. The start of a name, with or without a plural "s", counts as one at most. */
function countEdits(typed: string, name: string): number {
  const candidate = name.toLowerCase().slice(0, LONGEST_WORD);
  const edits = editDistance(typed, candidate);
  const singular = typed.replace(/s$/, "");
  const isAbbreviation = typed.length >= SHORTEST_ABBREVIATION && candidate.startsWith(singular);
  return isAbbreviation ? Math.min(edits, 1) : edits;
}

/** The known word that `word` is most likely a misspelling of. */
export function nearest(word: string, known: readonly string[]): string | undefined {
  const typed = word.toLowerCase();
  if (typed.length > LONGEST_WORD) return undefined;
  const candidates = known.slice(0, MOST_CANDIDATES).map((name) => ({ name, edits: countEdits(typed, name) }));
  const [best] = candidates.toSorted((a, b) => a.edits - b.edits);
  const mostEdits = Math.max(1, Math.floor(typed.length / LETTERS_PER_EDIT));
  return best && best.edits <= mostEdits ? best.name : undefined;
}

/** The fix for an unknown name: the nearest known one, else `otherwise`, else the choices. */
export function suggest(word: string, known: readonly string[], otherwise?: string): string {
  const match = nearest(word, known);
  if (match) return `Did you mean "${match}"?`;
  return otherwise ?? `Use one of: ${known.join(", ")}.`;
}

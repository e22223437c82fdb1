/** Edits between two words, where swapping two neighbours is one edit. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const [above, row] = [rows[i - 1]!, [i]];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const replaced = above[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1);
      row[j] = Math.min(above[j]! + 1, row[j - 1]! + 1, replaced, swapped ? rows[i - 2]![j - 2]! + 1 : Infinity);
    }
    rows.push(row);
  }
  return rows[a.length]![b.length]!;
}

/** The known word that `word` is most likely a slip for. */
export function nearest(word: string, known: readonly string[]): string | undefined {
  const typed = word.toLowerCase();
  if (typed.length > 100) return undefined;
  const scored = known.slice(0, 200).map((name) => {
    const other = name.toLowerCase().slice(0, 100);
    const shortened = typed.length >= 3 && other.startsWith(typed.replace(/s$/, ""));
    return { name, score: Math.min(distance(typed, other), shortened ? 1 : Infinity) };
  });
  const best = scored.sort((a, b) => a.score - b.score)[0];
  return best && best.score <= Math.max(1, Math.floor(typed.length / 3)) ? best.name : undefined;
}

/** The fix for an unknown name: the nearest known one, else `otherwise`, else the choices. */
export function suggest(word: string, known: readonly string[], otherwise?: string): string {
  const match = nearest(word, known);
  return match ? `Did you mean "${match}"?` : otherwise ?? `Use one of: ${known.join(", ")}.`;
}

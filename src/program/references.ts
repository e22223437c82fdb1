/** `${{ var.NAME }}`, `${{ needs.ID.summary }}` or `${{ needs.ID.outputs.NAME }}`. A backslash first makes it literal. */
const REFERENCE =
  /(\\?)\$\{\{\s{0,99}(?:var\.([^\s{}]*)|needs\.([^\n{}]{1,200}?)\.(?:outputs\.([^\s{}]{0,200})|summary))\s{0,99}\}\}/g;

/** For `needs`, the `name` is a program's id. Without an `output`, it stands for that program's summary. */
export type Reference = { kind: "var" | "needs"; name: string; output?: string };

/**
 * GitHub's workflows name a job's outputs in the same way. So that form is a reference only for one of the `answering`
 * programs, which are those that are needed and declare outputs.
 */
function referenceOf(
  [variable, need = "", output]: (string | undefined)[],
  answering: readonly string[],
): Reference | undefined {
  if (variable !== undefined) return { kind: "var", name: variable };
  if (output === undefined) return { kind: "needs", name: need };
  return answering.includes(need) ? { kind: "needs", name: need, output } : undefined;
}

/** The references in a text that are not escaped. Any other `${{ … }}` is ordinary text. */
export function findReferences(text: string, answering: readonly string[] = []): (Reference & { offset: number })[] {
  const references: (Reference & { offset: number })[] = [];
  for (const match of text.matchAll(REFERENCE)) {
    const [, backslash, ...names] = match;
    const reference = backslash ? undefined : referenceOf(names, answering);
    if (reference) references.push({ ...reference, offset: match.index });
  }
  return references;
}

/** Replaces every reference in one pass, so that a value is never scanned again. */
export function fillReferences(
  text: string,
  valueOf: (reference: Reference) => string,
  answering: readonly string[] = [],
): string {
  return text.replace(REFERENCE, (whole, backslash: string, variable?: string, need?: string, output?: string) => {
    const reference = referenceOf([variable, need, output], answering);
    if (!reference) return whole;
    return backslash ? whole.slice(backslash.length) : valueOf(reference);
  });
}

/** What stands for a program's summary or output before that program has run. */
export function placeholderOf({ name, output }: Reference): string {
  return output === undefined ? `[the summary of ${name}]` : `[the output ${output} of ${name}]`;
}

/** `${{ var.NAME }}` or `${{ needs.ID.summary }}`, with an optional backslash that makes it literal. */
const REFERENCE = /(\\?)\$\{\{\s{0,99}(?:var\.([^\s{}]*)|needs\.([^\n{}]{1,200}?)\.summary)\s{0,99}\}\}/g;

export type Reference = { kind: "var" | "needs"; name: string };

function referenceOf(variable: string | undefined, need: string | undefined): Reference {
  return variable === undefined ? { kind: "needs", name: need ?? "" } : { kind: "var", name: variable };
}

/** The references in a text that are not escaped. Any other `${{ … }}` is ordinary text. */
export function findReferences(text: string): (Reference & { offset: number })[] {
  const references: (Reference & { offset: number })[] = [];
  for (const match of text.matchAll(REFERENCE)) {
    const [, backslash, variable, need] = match;
    if (!backslash) references.push({ ...referenceOf(variable, need), offset: match.index });
  }
  return references;
}

/** Replaces every reference in one pass, so that a value is never scanned again. */
export function fillReferences(text: string, valueOf: (reference: Reference) => string): string {
  return text.replace(REFERENCE, (whole, backslash: string, variable?: string, need?: string) => {
    if (backslash) return whole.slice(backslash.length);
    return valueOf(referenceOf(variable, need));
  });
}

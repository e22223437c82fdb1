/** Where something stands in a file. Lines and columns count from 1. */
export type Place = { file: string; line?: number; column?: number };

/** One thing that is wrong, and what to do about it. */
export type Diagnostic = Partial<Place> & { message: string; fix?: string };

/** The words of a diagnostic whose place is not known yet. */
export type Explanation = { message: string; fix: string };

/** Ends a command without doing its work. `usage` is for a command line that makes no sense. */
export class DiagnosticError extends Error {
  constructor(
    readonly diagnostics: Diagnostic[],
    readonly kind: "refused" | "usage" | "cancelled" | "conflict" = "refused",
  ) {
    super(diagnostics.map(({ message }) => message).join("\n"));
  }
}

export const refusal = (message: string, fix?: string): DiagnosticError => new DiagnosticError([{ message, fix }]);

export const usageError = (message: string, fix?: string): DiagnosticError =>
  new DiagnosticError([{ message, fix }], "usage");

const byLine = (a: Diagnostic, b: Diagnostic): number => (a.line ?? 0) - (b.line ?? 0);

/** Collects what is wrong with the input, so that all of it can be shown at once. A repeated diagnostic counts once. */
export class Diagnostics {
  #errors = new Map<string, Diagnostic>();
  #notices = new Map<string, Diagnostic>();

  get notices(): Diagnostic[] {
    return [...this.#notices.values()];
  }

  get errorCount(): number {
    return this.#errors.size;
  }

  add(place: Partial<Place> | undefined, message: string, fix?: string): void {
    const error = { ...place, message, fix };
    this.#errors.set(JSON.stringify(error), error);
  }

  /** Something to know that does not stop the command. */
  notice(place: Partial<Place> | undefined, message: string, fix?: string): void {
    const key = JSON.stringify([place, message]);
    this.#notices.set(key, { ...place, message, fix });
  }

  /** The errors, file by file, from the top down. */
  list(): Diagnostic[] {
    const byFile = Map.groupBy(this.#errors.values(), ({ file }) => file);
    return [...byFile.values()].flatMap((group) => group.sort(byLine));
  }

  throwIfAny(): void {
    if (this.errorCount > 0) throw new DiagnosticError(this.list());
  }
}

/** The rules, by the names under which a failure is reported. The first six are those of docs/testing.md. */
export const RULES = {
  success: "1. After a success, the checks pass in the project and the protected files are as they were.",
  user: "2. No line that the user wrote is lost.",
  whole: "3. Work in a copy reaches the project whole or not at all. An undo takes back exactly the work, or nothing.",
  truth: `4. "Up to date" is true, and the commands that an ending offers work.`,
  secret: "5. No sensitive value is in the store or the output.",
  records: "6. Every session has one record, and after a prune nothing is left over.",
  ending: "7. Every command ends, and with words of its own.",
};

export class Violation extends Error {
  constructor(readonly rule: keyof typeof RULES, message: string, readonly detail = "") {
    super(message);
  }
}

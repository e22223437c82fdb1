/** The rules, by the names under which a failure is reported. */
export const RULES = {
  success: "After a success, the checks pass in the project and the protected files are as they were.",
  user: "No byte that the user wrote is lost.",
  whole: "Work reaches the project whole or not at all, and an undo takes back exactly that or nothing.",
  truth: `"Up to date" is true, and whatever an ending advises works.`,
  secret: "No sensitive value is in the store or the output.",
  records: "Every session has one record, and after a prune nothing is left over.",
  ending: "Every command ends, and with words of its own.",
};

export class Violation extends Error {
  constructor(readonly rule: keyof typeof RULES, message: string, readonly detail = "") {
    super(message);
  }
}

/** Carries values to a provider in its environment, under made-up names that are safe to put in an argument. */
export class SecretEnv {
  readonly values: Record<string, string> = {};

  /** The same keys, each with `refer(name of the variable that holds its value)`. */
  carry(entries: Record<string, string>, refer: (name: string) => string = String): Record<string, string> {
    return Object.fromEntries(
      Object.entries(entries).map(([key, value]) => {
        const name = `CLAWFORM_MCP_${Object.keys(this.values).length}`;
        this.values[name] = value;
        return [key, refer(name)];
      }),
    );
  }
}

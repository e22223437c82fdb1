import { toBytes } from "../files.ts";
import { host } from "../host.ts";

export type GitCall = {
  input?: string | Uint8Array;
  env?: Record<string, string>;
  /** Exit codes besides 0 that do not mean a failure. */
  accept?: number[];
};

/** A way to call git: one executable, one folder, one environment. */
export class Git {
  constructor(
    readonly executable: string,
    private cwd: string,
    private env: Record<string, string>,
    private signal: AbortSignal,
  ) {}

  async bytes(args: string[], { input, env, accept }: GitCall = {}): Promise<Uint8Array> {
    this.signal.throwIfAborted();
    // Out of reach of the terminal's Ctrl+C, since a cancelled session still gets its change record.
    const child = host().spawn(this.executable, {
      args,
      cwd: this.cwd,
      clearEnv: true,
      env: { ...this.env, ...env },
      stdin: input === undefined ? "null" : "piped",
      stdout: "piped",
      stderr: "piped",
      signal: this.signal,
    });
    if (input !== undefined) {
      const writer = child.stdin.getWriter();
      Promise.all([writer.write(toBytes(input)), writer.close()]).catch(() => {});
    }
    const { code, stdout, stderr } = await child.output();
    this.signal.throwIfAborted();
    if (code === 0 || accept?.includes(code)) return stdout;
    throw new Error(new TextDecoder().decode(stderr).trim() || `git ${args[0]} exited with ${code}`);
  }

  async text(args: string[], call?: GitCall): Promise<string> {
    const bytes = await this.bytes(args, call);
    return new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
  }

  /** The NUL-ended fields of a `-z` command. */
  async fields(args: string[], call?: GitCall): Promise<string[]> {
    const text = await this.text(args, call);
    return text.split("\0").slice(0, -1);
  }
}

export const nulJoined = (items: Iterable<string>): string => [...items].map((item) => `${item}\0`).join("");

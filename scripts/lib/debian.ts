// Unpacks Debian packages into a folder, without root. The machine's own apt settings say where they come from and
// which keys sign them. Nothing outside the folders given here is written.
import { join } from "node:path";

/** Runs a command out of sight. If it fails, throws the line of its output that best says why. */
async function runQuietly(command: string, args: string[]): Promise<void> {
  const options: Deno.CommandOptions = { args, stdin: "null", env: { LC_ALL: "C" } };
  const { success, code, stderr } = await new Deno.Command(command, options).output();
  if (success) return;
  const lines = new TextDecoder().decode(stderr).split("\n").filter(Boolean);
  const reason = lines.find((line) => line.startsWith("E: ")) ?? lines.at(-1) ?? `exit code ${code}`;
  throw new Error(`${command}: ${reason}`);
}

function aptSettings(scratch: string): string {
  return `Dir::State::lists "${join(scratch, "lists")}";
Dir::Cache "${scratch}";
// The locks belong to root, and guard files that are only read here.
Debug::NoLocking "true";
// Otherwise an update that reaches no server counts as a success.
APT::Update::Error-Mode "any";
Acquire::Languages "none";
Acquire::Retries "1";
Acquire::http::Timeout "20";
// These hooks look after the machine's own lists and cache.
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
`;
}

/** apt with package lists of its own, since the machine's may be missing or stale and only root can renew them. */
export class PrivateApt {
  readonly #scratch: string;
  #update?: Promise<void>;

  /** `scratch` is an empty folder, which the caller removes afterwards. */
  constructor(scratch: string) {
    this.#scratch = scratch;
    Deno.mkdirSync(join(scratch, "lists", "partial"), { recursive: true });
    Deno.writeTextFileSync(join(scratch, "apt.conf"), aptSettings(scratch));
  }

  #aptGet(...args: string[]): Promise<void> {
    return runQuietly("apt-get", ["--config-file", join(this.#scratch, "apt.conf"), "--yes", ...args]);
  }

  /** Unpacks a package, with those of its dependencies that the machine lacks, as if `root` were `/`. */
  async unpack(name: string, root: string): Promise<void> {
    this.#update ??= this.#aptGet("update");
    await this.#update;

    const archives = join(this.#scratch, `archives-${name}`);
    await Deno.mkdir(join(archives, "partial"), { recursive: true });
    const onlyDownload = ["--download-only", "--no-install-recommends", "-o", `Dir::Cache::archives=${archives}`];
    await this.#aptGet("install", ...onlyDownload, name);

    await Deno.mkdir(root, { recursive: true });
    for await (const file of Deno.readDir(archives)) {
      if (file.name.endsWith(".deb")) await runQuietly("dpkg-deb", ["--extract", join(archives, file.name), root]);
    }
  }
}

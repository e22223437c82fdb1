// From a file's bytes in the work tree to those that git would store: line ends, encodings, and filters such as LFS.
import { join } from "node:path";
import { type Git, nulJoined } from "../git.ts";
import { readObjects } from "../objects.ts";

const CARRIAGE_RETURN = 13;

const REWRITING = ["filter", "ident", "working-tree-encoding"];
const OF_LINE_ENDS = ["text", "crlf", "eol"];

/** Where line ends are only guessed at, git leaves those of a file alone that it has already stored with CRLF. */
type Conversion = "none" | "guessed_line_ends" | "line_ends" | "any";

/** `shadow` has its objects in the folder `scratch`, and borrows the repository's. */
type Gits = { user: Git; shadow: Git; scratch: string; autocrlf: boolean };

function conversionOf(attributes: ReadonlyMap<string, string>, autocrlf: boolean): Conversion {
  const has = (name: string): boolean => !["unspecified", "unset"].includes(attributes.get(name)!);
  if (REWRITING.some(has)) return "any";
  const text = attributes.get("text");
  if (text === "unset") return "none";
  if (text === "auto") return "guessed_line_ends";
  if (OF_LINE_ENDS.some(has)) return "line_ends";
  return autocrlf ? "guessed_line_ends" : "none";
}

export class Conversions {
  /** The `paths` are from the top of the work tree. */
  static async read(gits: Gits, paths: string[]): Promise<Conversions> {
    const args = ["check-attr", "-z", "--stdin", ...REWRITING, ...OF_LINE_ENDS];
    const fields = await gits.user.fields(args, { input: nulJoined(paths) });
    const attributes = new Map(paths.map((path) => [path, new Map<string, string>()]));
    for (let at = 0; at < fields.length; at += 3) attributes.get(fields[at]!)?.set(fields[at + 1]!, fields[at + 2]!);
    return new Conversions(
      gits,
      new Map([...attributes].map(([path, own]) => [path, conversionOf(own, gits.autocrlf)])),
    );
  }

  private constructor(private readonly gits: Gits, private readonly byPath: ReadonlyMap<string, Conversion>) {}

  /** `loadStored` gives what git has of the file now. Git is started only for a file that it may change. */
  async clean(path: string, bytes: Uint8Array, loadStored: () => Promise<Uint8Array | undefined>): Promise<Uint8Array> {
    const conversion = this.byPath.get(path) ?? "any";
    if (conversion === "none" || (conversion !== "any" && !bytes.includes(CARRIAGE_RETURN))) return bytes;
    if (conversion === "guessed_line_ends" && (await loadStored())?.includes(CARRIAGE_RETURN)) return bytes;
    const { user, shadow, scratch } = this.gits;
    const args = ["-c", "core.safecrlf=false", "hash-object", "-w", "--stdin", `--path=${path}`];
    const id = (await user.text(args, { input: bytes, env: { GIT_OBJECT_DIRECTORY: join(scratch, "objects") } }))
      .trim();
    return (await readObjects(shadow, [id])).get(id)!;
  }
}

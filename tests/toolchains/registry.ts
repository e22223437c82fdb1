// Packages for npm, Go and Cargo, served from a folder on loopback.
import { createHash } from "node:crypto";
import { join } from "node:path";
import type { World } from "../support/world.ts";

export class Registry {
  #server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => this.#answer(request));
  url = `http://127.0.0.1:${this.#server.addr.port}`;
  folder: string;

  /** Points the world's package managers here. */
  constructor(private world: World) {
    this.folder = join(world.root, "registry");
    const { HOME } = world.env;
    Object.assign(world.env, { npm_config_registry: `${this.url}/npm`, GOPROXY: `${this.url}/go`, GOSUMDB: "off" });
    world.write(`${HOME}/.cargo/config.toml`, `[registries.local]\nindex = "file://${this.folder}/index"\n`);
    world.write(`${this.folder}/index/config.json`, { dl: `${this.url}/crates/{crate}.tgz` });
    world.sh(`git init -q ${this.folder}/index`);
  }

  async #answer(request: Request): Promise<Response> {
    const content = await Deno.readFile(join(this.folder, new URL(request.url).pathname)).catch(() => undefined);
    return new Response(content ?? "{}", { status: content ? 200 : 404 });
  }

  /** Packs `files` into `<archive>.tgz` below the folder `top`, and returns the archive's bytes. */
  #pack(archive: string, top: string, files: Record<string, string | object>): Uint8Array {
    const draft = join(this.folder, `${archive}.draft`);
    for (const [name, content] of Object.entries(files)) this.world.write(join(draft, top, name), content);
    this.world.sh(`tar czf ${this.folder}/${archive}.tgz -C ${draft} ${top}`);
    return Deno.readFileSync(`${this.folder}/${archive}.tgz`);
  }

  publishToNpm(name: string): void {
    const manifest = { name, version: "1.0.0" };
    const archive = this.#pack(`npm/${name}`, "package", { "package.json": manifest, "index.js": "" });
    const integrity = `sha512-${createHash("sha512").update(archive).digest("base64")}`;
    const dist = { tarball: `${this.url}/npm/${name}.tgz`, integrity };
    const versions = { "1.0.0": { ...manifest, dist } };
    this.world.write(`${this.folder}/npm/${name}`, { name, "dist-tags": { latest: "1.0.0" }, versions });
  }

  /** The module `example.invalid/<name>`. */
  publishToGo(name: string): void {
    const module = `example.invalid/${name}`;
    const versions = `${this.folder}/go/${module}/@v`;
    const draft = `${this.folder}/go/${name}.draft`;
    this.world.write(`${draft}/go.mod`, `module ${module}\n`);
    this.world.write(`${draft}/${name}.go`, `package ${name}\n`);
    this.world.write(`${versions}/list`, "v1.0.0\n");
    this.world.write(`${versions}/v1.0.0.info`, { Version: "v1.0.0" });
    this.world.write(`${versions}/v1.0.0.mod`, `module ${module}\n`);
    const archive = `git archive --prefix=${module}@v1.0.0/ -o ${versions}/v1.0.0.zip $(git write-tree)`;
    this.world.sh(`cd ${draft}; git init -q; git add .; ${archive}`);
  }

  /** `name` has four letters or more, which decides its place in the index. */
  publishToCargo(name: string): void {
    const files = { "Cargo.toml": `[package]\nname = "${name}"\nversion = "1.0.0"\n`, "src/lib.rs": "" };
    const cksum = createHash("sha256").update(this.#pack(`crates/${name}`, `${name}-1.0.0`, files)).digest("hex");
    const entry = JSON.stringify({ name, vers: "1.0.0", deps: [], features: {}, cksum });
    this.world.write(`${this.folder}/index/${name.slice(0, 2)}/${name.slice(2, 4)}/${name}`, `${entry}\n`);
    this.world.sh(`cd ${this.folder}/index; git add .; git commit -qm ${name}`);
  }

  /** A crate in a git repository. Returns its address. */
  publishToGit(name: string): string {
    const repository = `${this.folder}/git/${name}`;
    this.world.write(`${repository}/Cargo.toml`, `[package]\nname = "${name}"\nversion = "1.0.0"\n`);
    this.world.write(`${repository}/src/lib.rs`, "");
    this.world.sh(`cd ${repository}; git init -q; git add .; git commit -qm ${name}`);
    return `file://${repository}`;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#server.shutdown();
  }
}

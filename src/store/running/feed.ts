// The events of a running session, for whoever watches it. They lie in its active folder, and go with that.
import type { RunEvent } from "../../core/events.ts";
import { lstat, orNothing, writeAll } from "../../system/files.ts";
import { asObject, parseJson } from "../../system/json.ts";
import { LineSplitter } from "../../system/lines.ts";

const READ_BYTES = 1 << 16;

/** A command's whole output is in the session's folder already. */
function withoutOutput(event: RunEvent): RunEvent {
  const hasOutput = event.type === "item_completed" && event.item.output;
  return hasOutput ? { ...event, item: { ...event.item, output: undefined } } : event;
}

/** It never throws: a session can do without being watched. */
export class FeedWriter implements Disposable {
  #file: Deno.FsFile | undefined;

  constructor(path: string) {
    this.#file = orNothing(() => Deno.openSync(path, { append: true, createNew: true, mode: 0o600 }));
  }

  add(event: RunEvent): void {
    const file = this.#file;
    if (file) orNothing(() => writeAll(file, `${JSON.stringify(withoutOutput(event))}\n`));
  }

  [Symbol.dispose](): void {
    this.#file?.close();
    this.#file = undefined;
  }
}

/** It keeps the file open, and so gets the last events even after the folder has gone. */
export class FeedReader implements Disposable {
  #file: Deno.FsFile | undefined;
  #events: RunEvent[] = [];
  readonly #splitter = new LineSplitter({
    line: (text) => {
      const event = asObject(parseJson(text));
      if (typeof event.type === "string") this.#events.push(event as RunEvent);
    },
  });

  /** With `lastBytes`, it starts that far from the end. */
  constructor(private readonly path: string, private readonly lastBytes = Infinity) {}

  /** The events that have come since the last call. */
  *read(): Generator<RunEvent> {
    const file = this.#file ??= this.#open();
    const buffer = new Uint8Array(READ_BYTES);
    for (let count = file?.readSync(buffer); count; count = file!.readSync(buffer)) {
      this.#splitter.push(buffer.subarray(0, count));
      yield* this.#events.splice(0);
    }
  }

  #open(): Deno.FsFile | undefined {
    const info = lstat(this.path);
    const file = info?.isFile ? orNothing(() => Deno.openSync(this.path)) : undefined;
    file?.seekSync(Math.max(0, info!.size - this.lastBytes), Deno.SeekMode.Start);
    return file;
  }

  [Symbol.dispose](): void {
    this.#file?.close();
  }
}

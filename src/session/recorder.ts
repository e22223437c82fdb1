import { type Item, OpenItems } from "../providers/events.ts";
import type { SessionFiles } from "../store/session_files.ts";
import { messageOf } from "../system/errors.ts";
import { isReportWrite } from "../agent/is_report_write.ts";
import type { Emit, EventBody } from "../core/events.ts";
import type { Job } from "../jobs/job.ts";
import { localPath } from "../workspace/reported_paths.ts";

/** The one way out of a session. What passes through is masked, then stored, traced and shown. */
export class Journal implements Disposable {
  /** The provider's line that is being translated, for the trace. */
  rawLine: string | undefined;
  #trace: ReturnType<SessionFiles["openTrace"]> | undefined;
  #startedAt = new OpenItems<number>();
  #sequence = 0;
  #complained = false;

  constructor(private job: Job, private files: SessionFiles, private show: Emit) {
    if (job.trace !== "off") this.#trace = this.keep(() => files.openTrace());
  }

  /** Stores something that the run can do without. A full disk must not end work that is being paid for. */
  keep<T>(write: () => T): T | undefined {
    try {
      return write();
    } catch (error) {
      if (this.#complained) return undefined;
      this.#complained = true;
      this.warn(`some of this session's files could not be stored: ${messageOf(error)}`);
    }
  }

  emit(body: EventBody): void {
    this.#send(this.job.secrets.redactAll(body));
  }

  warn(message: string): void {
    this.emit({ type: "notice", level: "warning", message });
  }

  itemStarted(item: Item): void {
    if (!this.#startedAt.has(item.id)) this.#startedAt.set(item.id, performance.now());
    this.#send({ type: "item_started", item: this.#forShow(item) });
  }

  itemCompleted(given: Item): void {
    const item = this.#forShow(given);
    const { kind, text, output = "" } = item;
    const startedAt = this.#startedAt.take(given.id);
    const isMessage = kind === "text" || kind === "reasoning";
    if (isMessage && !text.trim()) return;
    const file = this.keep(() =>
      isMessage
        ? this.files.addMessage(kind, text)
        : kind === "command"
        ? this.files.addCommand("commands", text, output)
        : undefined
    );
    const duration_ms = startedAt === undefined ? undefined : Math.round(performance.now() - startedAt);
    this.#send({ type: "item_completed", item, file, duration_ms, bookkeeping: isReportWrite(item) || undefined });
  }

  #forShow(item: Item): Item {
    const changes = item.changes?.map(({ path, change }) => ({
      path: localPath(this.job.store.workspace, path),
      change,
    }));
    return this.job.secrets.redactAll(changes ? { ...item, changes } : item);
  }

  #send(body: EventBody): void {
    const { program, trace, secrets } = this.job;
    const event = { ...body, program_id: program.id };
    if (this.#trace) {
      const raw_line = trace === "raw" && this.rawLine !== undefined ? secrets.mask(this.rawLine) : undefined;
      this.keep(() => this.#trace?.add({ sequence: this.#sequence++, ...event, raw_line }));
    }
    this.show(event);
  }

  [Symbol.dispose](): void {
    this.#trace?.[Symbol.dispose]();
  }
}

// The one way out of a session: what passes through is put in the journal, fed to whoever watches, traced and shown. It redacts activities,
// notices and reported paths, and takes all else for redacted.
import type { TurnProgress } from "../agent/turn.ts";
import { type Activity, type FileChange, OpenActivities } from "../core/activity.ts";
import { type Block, describeBlock, distinctBlocks } from "../core/block.ts";
import type { Emit, EventBody } from "../core/events.ts";
import type { JournalEntry } from "../core/journal.ts";
import { redactActivity, redactMessage, redactPaths } from "../core/redact.ts";
import { workIn } from "../core/report_writing.ts";
import type { Step } from "../core/steps/step.ts";
import { blocksOf, isTurnStep } from "../core/steps/queries.ts";
import { addressOf, type Job } from "../jobs/job.ts";
import type { ActiveSession } from "../store/active_session.ts";
import { appendEntry } from "../store/journal.ts";
import type { FeedWriter } from "../store/running/feed.ts";
import type { TraceWriter } from "../store/session_files.ts";
import { messageOf } from "../system/errors.ts";

export type Stored<T> = { type: "stored"; value: T } | { type: "lost" };

export class Recorder implements Disposable {
  readonly #steps: Step[] = [];
  readonly #trace: TraceWriter | undefined;
  readonly #feed: FeedWriter | undefined;
  /** When each activity in progress began. */
  readonly #startTimes = new OpenActivities<number>();

  #sequence = 0;
  #hasWarnedOfLoss = false;
  #shownBlocks: Block[] = [];

  constructor(private readonly job: Job, private readonly active: ActiveSession, private readonly show: Emit) {
    this.#feed = active.marker.unrecorded ? undefined : active.openFeed();
    if (job.trace === "off") return;
    const opened = this.tryToStore(() => active.files.openTrace());
    if (opened.type === "stored") this.#trace = opened.value;
  }

  /** The steps so far, those of the sessions that it continues first. */
  get steps(): readonly Step[] {
    return this.#steps;
  }

  /** Stores something that the session can do without. A full disk must not end work that is being paid for. */
  tryToStore<T>(write: () => T): Stored<T> {
    return this.active.isStranded ? { type: "lost" } : this.#tryToWrite(write);
  }

  /**
   * For a write that cannot make a folder, and so cannot leave one where the project used to be. It saves a look per
   * event.
   */
  #tryToWrite<T>(write: () => T): Stored<T> {
    try {
      return { type: "stored", value: write() };
    } catch (error) {
      if (!this.#hasWarnedOfLoss && !this.active.isStranded) {
        // Set first, since the warning goes into the trace too, and may fail in the same way.
        this.#hasWarnedOfLoss = true;
        this.warn(`some of this session's files could not be stored: ${messageOf(error)}`);
      }
      return { type: "lost" };
    }
  }

  inform(message: string): void {
    this.addProgress({ type: "notice", level: "info", message });
  }

  warn(message: string): void {
    this.addProgress({ type: "notice", level: "warning", message });
  }

  addProgress(progress: TurnProgress, rawLine?: string): void {
    if (progress.type === "notice") this.emit(redactMessage(progress, this.job.redactor), rawLine);
    else if (progress.type === "started") this.#startActivity(progress.item, rawLine);
    else this.#completeActivity(progress.item, rawLine);
  }

  /** Stores the step, and says what the sandbox blocked in it, unless an earlier step was blocked in the same way. */
  addStep(step: Step): void {
    this.#steps.push(step);
    this.note(this.#withRedactedPaths(step));
    if (step.type === "author") this.#noteReported(redactPaths(step.report.files, this.job.redactor));
    const blocks = distinctBlocks([...this.#shownBlocks, ...blocksOf([step])]);
    for (const block of blocks.slice(this.#shownBlocks.length)) this.warn(describeBlock(block));
    this.#shownBlocks = blocks;
  }

  /** Adds an entry to the journal, if there is room for it. */
  note(entry: JournalEntry): void {
    this.tryToStore(() => appendEntry(this.active.files, entry));
  }

  #withRedactedPaths(step: Step): Step {
    if (!isTurnStep(step)) return step;
    const { redactor } = this.job;
    const turn = { ...step.turn, fileChanges: redactPaths(step.turn.fileChanges, redactor) };
    if (step.type !== "author") return { ...step, turn };
    return { ...step, turn, report: { ...step.report, files: redactPaths(step.report.files, redactor) } };
  }

  #noteReported(changes: FileChange[]): void {
    if (changes.length > 0) this.note({ type: "progress", reported: changes.map(({ path }) => path) });
  }

  #startActivity(item: Activity, rawLine: string | undefined): void {
    // An activity may be started again with more known of it.
    if (!this.#startTimes.has(item.id)) this.#startTimes.set(item.id, performance.now());
    this.emit({ type: "item_started", item: redactActivity(item, this.job.redactor) }, rawLine);
  }

  #completeActivity(unredacted: Activity, rawLine: string | undefined): void {
    const startedAt = this.#startTimes.take(unredacted.id);
    const item = redactActivity(unredacted, this.job.redactor);
    if (!item.failed) this.#noteReported(item.changes ?? []);
    const isMessage = item.kind === "text" || item.kind === "reasoning";
    if (isMessage && !item.text.trim()) return;
    this.emit({
      type: "item_completed",
      item,
      file: this.#storeActivity(item),
      duration_ms: startedAt === undefined ? undefined : Math.round(performance.now() - startedAt),
      bookkeeping: workIn(item) ? undefined : true,
    }, rawLine);
  }

  /** Returns the path of the activity's file. Only messages and commands have one. */
  #storeActivity({ kind, text, output = "" }: Activity): string | undefined {
    if (kind !== "text" && kind !== "reasoning" && kind !== "command") return undefined;
    const { files } = this.active;
    const write = (): string =>
      kind === "command" ? files.addCommand("commands", text, output) : files.addMessage(kind, text);
    const stored = this.#tryToWrite(write);
    return stored.type === "stored" ? stored.value : undefined;
  }

  emit(body: EventBody, rawLine?: string): void {
    const { trace: level, redactor } = this.job;
    const event = { ...body, ...addressOf(this.job) };
    const trace = this.#trace;
    if (trace) {
      const keepsRawLine = level === "raw" && rawLine !== undefined;
      const entry = {
        sequence: this.#sequence,
        ...event,
        raw_line: keepsRawLine ? redactor.redact(rawLine) : undefined,
      };
      this.#sequence++;
      this.#tryToWrite(() => trace.add(entry));
    }
    this.#feed?.add(event);
    this.show(event);
  }

  [Symbol.dispose](): void {
    this.#trace?.[Symbol.dispose]();
  }
}

import { LaterVersion, saveWork, setAside } from "./storage.js";
import type { Work, WorkFile } from "./work.js";
import { isModelFile } from "./work.js";
import { Cancelled, Runner } from "./worker/runner.js";

export interface Notice {
  text: string;
  isError?: boolean;
  action?: { label: string; run(): void };
}

const NOT_STORED = "The browser could not store your work, so it will not survive a reload. Download it.";

type Listener = (work: Work, before: Work | undefined) => void;

/** The user's work, and who is told when it changes. */
export class Session {
  /** Fits have a worker of their own, so that cancelling one stops nothing else. */
  readonly fitter = new Runner();
  readonly analyst = new Runner();
  readonly inspector = new Runner();
  work: Work = { source: "", files: [], method: "", seed: 0, view: "" };
  notify: (notice: Notice) => void = () => {};
  /** Whether the work holds anything that opening its example or link again would not bring back. */
  private isOwn = false;
  /** That the work is not being stored. */
  private hasWarned = false;
  private readonly listeners: Listener[] = [];

  onChange(listener: Listener): void {
    this.listeners.push(listener);
  }

  update(change: Partial<Work>): void {
    const before = this.work;
    const work = { ...before, ...change };
    const hasNewInputs = work.files !== before.files || work.method !== before.method || work.seed !== before.seed;
    if (hasNewInputs && work.fit && !change.fit) work.fit = { ...work.fit, isOutdated: true };
    this.isOwn ||= hasNewInputs || work.source !== before.source;
    this.show(work, before);
  }

  /** Replaces all of the work. What the user had made is set aside, and can be had back. */
  async open(work: Work, { isOwn = true, what = "" } = {}): Promise<void> {
    const before = this.work;
    if (this.isOwn) {
      const isKept = await setAside(before).then(
        () => true,
        () => false,
      );
      const action = { label: "Bring it back", run: () => void this.open(before, { what: "your earlier work" }) };
      this.notify({ text: `Opened ${what}.${isKept ? " What you had is kept under Examples." : ""}`, action });
    }
    this.isOwn = isOwn;
    this.show(work, undefined);
  }

  /** Changes the files, and offers an undo if any are lost. */
  replaceFiles(change: Partial<Work> & { files: WorkFile[] }, what: string): void {
    const { files, source, fit } = this.work;
    this.update(change);
    const isLost = files.some((file) => !isModelFile(file) && !change.files.includes(file));
    this.notify({
      text: what,
      action: isLost ? { label: "Undo", run: () => this.update({ files, source, fit }) } : undefined,
    });
  }

  /** Runs a user's request, and shows what goes wrong with it. */
  async attempt(request: () => Promise<void>): Promise<void> {
    try {
      await request();
    } catch (problem) {
      if (!(problem instanceof Cancelled)) this.notify({ text: messageOf(problem), isError: true });
    }
  }

  private show(work: Work, before: Work | undefined): void {
    this.work = work;
    saveWork(work).catch((problem) => {
      if (!this.hasWarned)
        this.notify({ text: problem instanceof LaterVersion ? problem.message : NOT_STORED, isError: true });
      this.hasWarned = true;
    });
    for (const listener of this.listeners) listener(work, before);
  }
}

export function messageOf(problem: unknown): string {
  return problem instanceof Error ? problem.message : String(problem);
}

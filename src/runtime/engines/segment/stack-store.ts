import type { Placed } from "./segmentations.js";

/** A path over the first `t` frames. */
export interface Hypothesis {
  t: number;
  log: number;
  last?: { segment: Placed; earlier: Hypothesis };
}

/** Frankel and King's α. */
const GAIN = 0.1;
/** Their factor is negative for a huge stack, and infinite for an empty one. */
const FACTOR = { least: 0.5, most: 2 };
/** From a beam beyond these, adaptation would take too long to come back. */
const BEAM = { least: 0.01, most: 1e4 };

const clamped = (value: number, { least, most }: typeof FACTOR): number => Math.min(most, Math.max(least, value));

/** Puts a hypothesis into a list that runs from worst to best. */
export function insert(list: Hypothesis[], hypothesis: Hypothesis): void {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (list[middle].log < hypothesis.log) low = middle + 1;
    else high = middle;
  }
  list.splice(low, 0, hypothesis);
}

/** The best few paths that have ended a segment of one node, at each frame. */
export class Meetings {
  /** The log that a newcomer has to beat. */
  readonly floors: Float64Array;
  private readonly rivals: Hypothesis[][] = [];

  constructor(
    frames: number,
    private readonly room: number,
  ) {
    this.floors = new Float64Array(frames + 1).fill(-Infinity);
  }

  /** Returns the rival for which there is no more room. */
  add(hypothesis: Hypothesis): Hypothesis | undefined {
    const rivals = this.rivals[hypothesis.t] ?? [];
    this.rivals[hypothesis.t] = rivals;
    insert(rivals, hypothesis);
    const beaten = rivals.length > this.room ? rivals.shift() : undefined;
    if (rivals.length === this.room) this.floors[hypothesis.t] = rivals[0].log;
    return beaten;
  }
}

/** The hypotheses that wait to be extended, under a beam that adapts to hold their number near `target`. */
export class Stack {
  size = 0;
  /** Those that end at one frame have one lookahead, so each list is in order of promise too. */
  private readonly byFrame = new Map<number, Hypothesis[]>();
  /** The best log that has been seen at each frame. */
  private readonly best: Float64Array;

  constructor(
    frames: number,
    public beam: number,
    private readonly target: number,
    private readonly promiseOf: (hypothesis: Hypothesis) => number,
  ) {
    this.best = new Float64Array(frames + 1).fill(-Infinity);
  }

  admits(t: number, log: number): boolean {
    return log >= this.best[t] - this.beam;
  }

  push(hypothesis: Hypothesis): void {
    const { t, log } = hypothesis;
    const list = this.byFrame.get(t) ?? [];
    insert(list, hypothesis);
    this.byFrame.set(t, list);
    this.best[t] = Math.max(this.best[t], log);
    this.size++;
  }

  remove(hypothesis: Hypothesis): void {
    const list = this.byFrame.get(hypothesis.t) ?? [];
    const at = list.lastIndexOf(hypothesis);
    if (at >= 0) this.size -= list.splice(at, 1).length;
    if (list.length === 0) this.byFrame.delete(hypothesis.t);
  }

  top(): Hypothesis | undefined {
    let top: Hypothesis | undefined;
    for (const list of this.byFrame.values()) {
      const own = list[list.length - 1];
      if (!top || this.promiseOf(own) > this.promiseOf(top)) top = own;
    }
    return top;
  }

  /** Prunes, and then sets beam := (1 − α log(size / target)) beam. */
  endCycle(): void {
    if (this.beam === Infinity) return;
    for (const [t, list] of this.byFrame) {
      const kept = list.findIndex(({ log }) => this.admits(t, log));
      this.size -= list.splice(0, kept < 0 ? list.length : kept).length;
      if (list.length === 0) this.byFrame.delete(t);
    }
    this.beam = clamped(this.beam * clamped(1 - GAIN * Math.log(this.size / this.target), FACTOR), BEAM);
  }
}

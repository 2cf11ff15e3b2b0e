import { fail } from "../../diagnostics/trellis-error.js";
import { listed, quoted } from "../../diagnostics/wording.js";
import type { Expression, Factor, Graph, Reference } from "../../ir/graph.js";
import { referencesIn } from "../../ir/walk.js";
import { type Dataset, describeFrame, frameCount, type Stretch, sequencesOf, streamOf } from "../dataset.js";
import { contextsOf, evaluateOverData, joinColumns, laggedStream, reachOf } from "../expressions/over-data.js";
import type { Scope } from "../expressions/selectors.js";

/** Consecutive frames at which a factor applies alike. */
export interface Run extends Stretch {
  /** Frames from the start of the stretch that was asked about. */
  at: number;
  /** The combination of the discrete data that the factor reads. */
  context: number;
  /** Whether some of the target's components are missing. */
  hasGaps: boolean;
}

const SKIPPED = -1;

/** Within a segment, only the engine knows where a factor applies, so its range here is every frame where it might. */
export function rangeOfFrames({ frames, within }: Factor, length: number): [from: number, until: number] {
  if (within !== undefined) return [typeof frames === "object" ? frames.from : 0, length];
  if (frames === "once") return [0, 1];
  return frames === "last" ? [length - 1, length] : [frames.from, Math.min(length, frames.until ?? length)];
}

function countMissing(values: Float64Array, frame: number, width: number): number {
  let missing = 0;
  for (let i = frame * width; i < (frame + 1) * width; i++) if (Number.isNaN(values[i])) missing++;
  return missing;
}

/** What one factor reads from one dataset, and the frames at which it applies. */
export class FactorFrames {
  /** frames × width; empty unless the target is data. */
  readonly target: Float64Array;
  /** frames × the width of the terms. */
  readonly terms: Float64Array;
  readonly contexts: Int32Array;
  /**
   * A frame's kind is SKIPPED or 2 × context + hasGaps. This holds each one's less the usual kind, and is undefined when
   * all are that. Pages that are never written take no memory.
   */
  private kinds: Int8Array | Int32Array | undefined;
  private readonly usualKind: number;

  constructor(
    private readonly graph: Graph,
    private readonly factor: Factor,
    private readonly contextScope: Scope,
    private readonly termExpressions: Expression[],
    readonly data: Dataset,
  ) {
    const frames = frameCount(data);
    const { target } = factor;
    this.target =
      target.op === "stream"
        ? (data.codes?.get(target.name)?.target ?? streamOf(data, target.name))
        : new Float64Array(0);
    this.terms = joinColumns(
      termExpressions.map((term) => evaluateOverData(graph, data, term)),
      frames,
    );
    this.contexts = contextsOf(data, contextScope);
    const isAtEdge = typeof factor.frames === "string" || factor.frames.until !== null;
    this.usualKind = isAtEdge && factor.within === undefined ? SKIPPED : 0;
    for (const sequence of sequencesOf(data)) this.findKinds(sequence);
  }

  private findKinds({ start, length }: Stretch): void {
    const { target, usualKind } = this;
    const width = target.length / this.contexts.length;
    const [from, until] = rangeOfFrames(this.factor, length);
    const readsInputs = this.terms.length + this.contextScope.bases.length > 0;
    for (let t = 0; usualKind !== SKIPPED && t < Math.min(from, length); t++) this.setKind(start + t, SKIPPED);
    if (usualKind !== SKIPPED && until === length && width === 0 && !readsInputs) return;
    for (let frame = start + from; frame < start + until; frame++) {
      const missing = countMissing(target, frame, width);
      let kind = missing > 0 && missing === width ? SKIPPED : Math.min(missing, 1);
      if (kind !== SKIPPED && readsInputs) {
        kind = this.hasInputsAt(frame) ? kind + 2 * this.contexts[frame] : SKIPPED;
        if (kind === SKIPPED) this.requireCovariatesAt(frame);
      }
      if (kind !== usualKind) this.setKind(frame, kind);
    }
    for (let t = until; usualKind !== SKIPPED && t < length; t++) this.setKind(start + t, SKIPPED);
  }

  private setKind(frame: number, kind: number): void {
    this.kinds ??= new (this.contextScope.count < 64 ? Int8Array : Int32Array)(this.contexts.length);
    this.kinds[frame] = kind - this.usualKind;
  }

  /** Where there are no contexts, their pages stay unread, and so take no memory. */
  contextAt(frame: number): number {
    return this.contextScope.bases.length > 0 ? this.contexts[frame] : 0;
  }

  hasInputsAt(frame: number): boolean {
    return this.contexts[frame] >= 0 && countMissing(this.terms, frame, this.terms.length / this.contexts.length) === 0;
  }

  appliesAt(frame: number): boolean {
    return (this.kinds?.[frame] ?? 0) + this.usualKind !== SKIPPED;
  }

  appliesThroughout({ start, length }: Stretch): boolean {
    return !(
      this.kinds?.subarray(start, start + length).includes(SKIPPED - this.usualKind) ?? this.usualKind === SKIPPED
    );
  }

  runsIn({ data, start, length }: Stretch): Run[] {
    const { kinds, usualKind } = this;
    if (!kinds) return usualKind === SKIPPED ? [] : [{ data, start, length, at: 0, context: 0, hasGaps: false }];
    const runs: Run[] = [];
    for (let at = 0, end = 1; at < length; at = end++) {
      const kind = kinds[start + at] + usualKind;
      while (end < length && kinds[start + end] === kinds[start + at]) end++;
      if (kind !== SKIPPED)
        runs.push({ data, start: start + at, length: end - at, at, context: kind >> 1, hasGaps: kind % 2 === 1 });
    }
    return runs;
  }

  private readonly laggedStreams = new Map<string, Float64Array>();

  /** The data that the factor reads at a frame and that is missing there. */
  missingAt(frame: number): Reference[] {
    return [...this.contextScope.bases, ...referencesIn(this.termExpressions)].filter((reference) => {
      const key = `${reference.lag} ${reference.name}`;
      const values = this.laggedStreams.get(key) ?? laggedStream(this.data, reference);
      this.laggedStreams.set(key, values);
      return countMissing(values, frame, values.length / this.contexts.length) > 0;
    });
  }

  /** An emission skips a frame whose lagged data is missing. Nothing can stand in for any other missing input. */
  private requireCovariatesAt(frame: number): void {
    const missing = this.missingAt(frame);
    const isLagged = (reference: Reference): boolean => {
      const { least, most } = reachOf(this.graph, reference);
      return least < 0 || most > 0;
    };
    if (this.factor.target.op === "stream" && missing.some(isLagged)) return;
    const at = Math.max(0, frame - missing[0].lag);
    const names = listed([...new Set(missing.map(({ name }) => name))]);
    fail(
      "missing-covariate",
      `${names} is missing at ${describeFrame(this.data, at)}, but ${quoted(this.factor.name)} depends on it`,
      {
        place: this.data.placeOf?.(at),
        help: "a covariate cannot be integrated out: fill the value in, or split the sequence there",
      },
    );
  }
}

import { Arena } from "../../../../kernels/arena.js";
import { LASTING_LENGTH } from "../../../../kernels/lasting.js";
import { withScratch } from "../../../../kernels/scratch.js";
import type { GaussianLayout, StatePart } from "../../../../planner/gaussian-layout.js";
import { type Dataset, part, type Stretch } from "../../../dataset.js";
import type { FactorFrames } from "../../../factors/factor-frames.js";
import { LinearScorer } from "../../../factors/linear-scorer.js";
import type { Conditions } from "../../engine.js";
import { GaussianEngine } from "../../gaussian/gaussian-engine.js";
import type { Belief } from "../../gaussian/system.js";
import type { Body } from "../body.js";
import { PathScorer } from "../path-scorer.js";
import type { Reach, SegmentScorer, SequenceScorer } from "../segment-scorer.js";
import { sumsPerLength } from "./split-smoother.js";
import { TRACK_ROOM, type Track } from "./track.js";
import { TrackCache } from "./track-cache.js";

/** Bounds the scorer's own statistics, and one track in scratch memory. Longer segments go uncached. */
const MOST_SUMS = 2 ** 20;
const MOST_TRACK_NUMBERS = 2 ** 24;

/** It is drawn afresh at each frame, and nothing reads its past. */
const isWhiteNoise = ({ start, depth }: StatePart): boolean => !start && depth === 0;

/** For any continuous part of a segment. Where a state goes on through regions, each length needs a run of its own. */
export function kalmanScorerFor(body: Body): SegmentScorer {
  const { continuous, gaussian, layout } = body;
  if (!(continuous instanceof GaussianEngine && gaussian)) throw new Error("the segment has no continuous part");
  const regionsAreApart =
    layout.passed.length === 0 && gaussian.parts.every((own) => own.resetsAtRegion || isWhiteNoise(own));
  return layout.split && !regionsAreApart
    ? new PathScorer(body)
    : body.byRegions(new KalmanScorer(body, continuous, gaussian));
}

/**
 * A Kalman filter from each first frame, which scores all lengths in one pass, and a smoother that takes them all back
 * in another. Covariances come from a cache wherever they depend on the variant and the offset alone.
 */
export class KalmanScorer implements SegmentScorer {
  readonly statisticCount: number;
  statisticOffset = 0;
  /** The numbers that the cache may hold. Where it is full, the engine computes each frame's covariances. */
  cacheLength = LASTING_LENGTH;
  /** Once statistics have been wanted, scores share their tracks. */
  private purpose: "score" | "expect" = "score";
  private cache: TrackCache | undefined;
  private readonly hasConstantForms: boolean;
  /** The lengths that have sums of their own, and the numbers in one variant's. */
  private readonly summedLengths: number;
  private readonly sumsPerVariant: number;
  private readonly bound = new WeakMap<Dataset, FactorFrames[]>();

  constructor(
    private readonly body: Body,
    private readonly engine: GaussianEngine,
    private readonly layout: GaussianLayout,
  ) {
    const { parts, emissions, size } = layout;
    const factors = [...emissions, ...parts.flatMap(({ start, step }) => [start?.factor ?? [], step ?? []].flat())];
    this.hasConstantForms =
      !parts.some(({ start }) => start?.isDiffuse) &&
      factors.every((index) => body.scorers[index] instanceof LinearScorer && body.scorers[index].contexts.count === 1);
    const most = Math.floor(MOST_SUMS / (body.variants.count * sumsPerLength(size)));
    this.summedLengths =
      this.hasConstantForms && body.layout.passed.length === 0 ? Math.min(body.layout.duration.max, most) : 0;
    this.sumsPerVariant = this.summedLengths * sumsPerLength(size);
    this.statisticCount = body.variants.count * this.sumsPerVariant;
  }

  prepare(): void {
    this.cache = undefined;
  }

  private get tracks(): TrackCache {
    if (!this.cache?.isIntact) this.cache = TrackCache.lasting(this.engine.system, this.cacheLength);
    return this.cache;
  }

  private framesOf(data: Dataset): FactorFrames[] {
    const frames = this.bound.get(data) ?? this.engine.system.factors.map((factor) => factor.framesOf(data));
    this.bound.set(data, frames);
    return frames;
  }

  /** For each frame, how many in a row from there have all their data. */
  private completeRuns(sequence: Stretch, frames: FactorFrames[]): Int32Array {
    const runs = new Int32Array(sequence.length + 1);
    if (!this.hasConstantForms) return runs;
    const { emissions } = this.layout;
    for (const { at, length, hasGaps } of emissions.flatMap((index) => frames[index].runsIn(sequence)))
      for (let t = at; t < at + length && !hasGaps; t++) runs[t]++;
    for (let t = sequence.length - 1; t >= 0; t--) runs[t] = runs[t] === emissions.length ? runs[t + 1] + 1 : 0;
    return runs;
  }

  open(sequence: Stretch): SequenceScorer {
    const { body, engine, layout } = this;
    const { system } = engine;
    const frames = this.framesOf(sequence.data);
    const runs = this.completeRuns(sequence, frames);
    const passesCovariance = layout.parts.some((own) => own.atSegment === "passed" && !isWhiteNoise(own));
    const given = ({ variant, from, most }: Reach): [Stretch, Conditions] => [
      part(sequence, from, most),
      body.variants.conditionsOf([{ variant, from, length: most }], [[layout.boundaries[0], [from]]], []),
    ];
    const runCached = (reach: Reach, visit?: (k: number, score: number) => boolean): Track | undefined => {
      const { variant, from, most } = reach;
      const before = reach.before as Belief | undefined;
      if (most > runs[from] || (before && (passesCovariance || before.t < system.lastStart))) return undefined;
      const track = this.tracks.trackOf(variant, this.purpose, most);
      track?.run("score", frames, sequence.start + from, most, before?.means, visit);
      return track;
    };
    const unflushed = new Set<{ flush(): void }>();
    return {
      addScores(reach, out, floors) {
        const visit = (k: number, score: number): boolean => {
          out[k] += score;
          if (!(floors && out[k] < floors[k])) return true;
          out.fill(-Infinity, k, reach.most);
          return false;
        };
        if (!runCached(reach, visit)) engine.scorePrefixes(...given(reach), reach.before, visit);
      },
      accumulate: (reach, weights, statistics) => {
        const { variant, from, most } = reach;
        this.purpose = "expect";
        const longest = Math.min(runs[from], this.summedLengths, MOST_TRACK_NUMBERS / system.frameRoom);
        const [smoother, track] = (most <= longest && this.tracks.smootherFor(variant, most)) || [];
        if (!smoother || !track) return engine.expectPrefixes(...given(reach), weights.subarray(0, most), statistics);
        const at = this.statisticOffset + variant.index * this.sumsPerVariant;
        smoother.addMeans(track, frames, sequence.start + from, weights.subarray(0, most), statistics, at);
        unflushed.add(smoother);
      },
      flush() {
        for (const smoother of unflushed) smoother.flush();
      },
      after: (reach) => {
        const track = runCached(reach);
        if (!track) return body.passedOn(engine.scorePrefixes(...given(reach), reach.before));
        return {
          ...system.initial,
          t: ((reach.before as Belief | undefined)?.t ?? 0) + reach.most,
          clocks: layout.parts.map(() => ({ age: reach.most, inherits: false })),
          means: this.tracks.read(track.means, layout.size),
          covariance: this.tracks.read(track.stepAt(reach.most - 1).filtered, layout.size ** 2),
        };
      },
    };
  }

  complete(statistics: Float64Array): void {
    const { system } = this.engine;
    const stride = sumsPerLength(this.layout.size);
    for (let index = 0; index < this.body.variants.count; index++) {
      const at = this.statisticOffset + index * this.sumsPerVariant;
      let length = this.summedLengths;
      while (length > 0 && !(statistics[at + (length - 1) * stride] > 0)) length--;
      if (length === 0) continue;
      const variant = this.body.variants.at(index);
      withScratch(() => {
        // Another thread may have had room for this track.
        const apart = (): TrackCache =>
          new TrackCache(system, new Arena(2 * (length + 2 * TRACK_ROOM) * system.frameRoom));
        const [smoother, track] =
          this.tracks.smootherFor(variant, length) ?? apart().smootherFor(variant, length) ?? [];
        if (!smoother || !track) throw new Error("a track that was summed cannot be computed");
        smoother.addCovariances(track, statistics.subarray(at, at + length * stride), statistics);
      });
    }
  }
}

import type { Arena } from "../../../../kernels/arena.js";
import type { FactorFrames } from "../../../factors/factor-frames.js";
import type { Collector } from "../../../factors/linear-factor.js";
import { LinearScorer } from "../../../factors/linear-scorer.js";
import { factorAtAge } from "../../gaussian/course.js";
import { finish, Gatherer, gathering } from "../../gaussian/gatherer.js";
import { Smoother, type SmootherVisitor } from "../../gaussian/smoother.js";
import type { System } from "../../gaussian/system.js";
import type { Track } from "./track.js";

/** The numbers that a variant sums for each length: the weight of ending there, and what that adds to weight × N. */
export function sumsPerLength(size: number): number {
  return 1 + size * size;
}

/**
 * The smoother in two halves. The means depend on the data, so they go back through each segment. The covariances are
 * linear in sums by length, so they go back once for each variant.
 */
export class SplitSmoother {
  private readonly smoother: Smoother;
  /** For the means, by factor. They add to `statistics`, and read `frames`. */
  private pending: { gatherers: Gatherer[]; frames: FactorFrames[]; statistics: Float64Array } | undefined;

  constructor(
    private readonly arena: Arena,
    private readonly system: System,
  ) {
    this.smoother = new Smoother(system, "expect", { mix: Float64Array.of(1), rowCount: 1 }, arena);
  }

  private gatherersOf(collectorOf: (factor: LinearScorer, index: number) => Collector): Gatherer[] {
    const { factors, positions } = this.system;
    return factors.map((factor, index) => {
      if (!(factor instanceof LinearScorer)) throw new Error("a track needs constant forms");
      return new Gatherer(this.arena.numbers, factor, positions[index], 1, collectorOf(factor, index));
    });
  }

  private visitorOf(gatherers: Gatherer[], { columns }: Track, start: number): SmootherVisitor {
    const { layout } = this.system;
    const factorAt = (p: number, age: number): number | undefined => factorAtAge(layout.parts[p], age);
    const course = { start, columnAt: (factor: number) => columns[factor], factorAt, meanFactorAt: factorAt };
    return gathering(layout, gatherers, course, () => this.smoother.weight);
  }

  /** For the segments from one frame, with `ends` their weights by length − 1. The variant's own sums start at `at`. */
  addMeans(
    track: Track,
    frames: FactorFrames[],
    firstFrame: number,
    ends: Float64Array,
    statistics: Float64Array,
    at: number,
  ): void {
    const { arena, smoother } = this;
    const { size } = this.system.layout;
    if (this.pending?.frames !== frames || this.pending.statistics !== statistics) {
      this.flush();
      const gatherers = this.gatherersOf((factor, index) => factor.meansCollector(frames[index], statistics));
      this.pending = { gatherers, frames, statistics };
    }
    const visitor = this.visitorOf(this.pending.gatherers, track, firstFrame);
    const mark = arena.top;
    track.run("expect", frames, firstFrame, ends.length);
    smoother.restart();
    for (let age = ends.length - 1, record = arena.top; age >= 0; age--) {
      const own = at + age * sumsPerLength(size);
      statistics[own] += ends[age];
      if (smoother.merge(ends[age])) {
        for (let i = 0; i < size * size; i++) {
          statistics[own + 1 + i] += smoother.weight * arena.numbers[smoother.curvature + i];
          arena.numbers[smoother.curvature + i] = 0;
        }
      }
      record = smoother.stepBack(track.stepAt(age), record, 1, true, age, visitor);
    }
    arena.top = mark;
  }

  flush(): void {
    finish(this.pending?.gatherers ?? []);
  }

  /** For a variant's own sums, up to its longest length. */
  addCovariances(track: Track, sums: Float64Array, statistics: Float64Array): void {
    const { arena, smoother } = this;
    const { size } = this.system.layout;
    const stride = sumsPerLength(size);
    const visitor = this.visitorOf(
      this.gatherersOf((factor) => factor.spreadsCollector(statistics)),
      track,
      0,
    );
    const mark = arena.top;
    arena.zeros(track.recordLength);
    smoother.restart();
    for (let age = sums.length / stride - 1; age >= 0; age--) {
      smoother.merge(sums[age * stride]);
      for (let i = 0; i < size * size; i++)
        arena.numbers[smoother.curvature + i] += sums[age * stride + 1 + i] / smoother.weight;
      smoother.stepBack(track.stepAt(age), arena.top, 1, false, age, visitor);
    }
    arena.top = mark;
  }
}

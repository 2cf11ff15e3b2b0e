import type { GaussianLayout } from "../../../planner/gaussian-layout.js";
import { type Collector, type LinearFactor, type LinearPosterior, spreadsLayout } from "../../factors/linear-factor.js";
import type { Course } from "./course.js";
import type { JointPosterior, SmootherVisitor } from "./smoother.js";

/** Picks one factor's inputs and scores out of joint posteriors, and hands them to a collector. */
export class Gatherer {
  private readonly posterior: LinearPosterior;
  private readonly layout: ReturnType<typeof spreadsLayout>;
  private isRepeat = false;

  constructor(
    private readonly numbers: Float64Array,
    private readonly factor: LinearFactor,
    private readonly positions: number[],
    rows: number,
    readonly collector: Collector,
  ) {
    this.layout = spreadsLayout(factor);
    const [inputs, scores, spreads] = [rows * factor.inputWidth, rows * factor.width, this.layout.length].map(
      (length) => new Float64Array(length),
    );
    this.posterior = { rowCount: 1, inputs, scores, spreads };
  }

  /** Takes components `first` to `first + count`, whose scores start at `at` in the joint. */
  take(joint: JointPosterior, at: number, first: number, count: number): this {
    const { numbers, positions, posterior, layout } = this;
    const { inputWidth, width, isDiagonal } = this.factor;
    const { length, rows, rowCount, covariance } = joint;
    const { inputs, scores, spreads } = posterior;
    for (let row = 0; row < rowCount; row++) {
      for (let j = 0; j < inputWidth; j++) inputs[row * inputWidth + j] = numbers[rows + row * length + positions[j]];
      for (let d = 0; d < count; d++) scores[row * width + first + d] = numbers[rows + row * length + at + d];
    }
    if (covariance !== undefined) {
      for (let j = 0; j < inputWidth; j++) {
        const column = covariance + positions[j];
        for (let k = 0; k < inputWidth; k++) spreads[k * inputWidth + j] = numbers[column + positions[k] * length];
        for (let d = 0; d < count; d++)
          spreads[layout.cross + (first + d) * inputWidth + j] = numbers[column + (at + d) * length];
      }
      for (let d = 0; d < count; d++) {
        const row = covariance + (at + d) * length + at;
        if (isDiagonal) spreads[layout.scores + first + d] = numbers[row + d];
        else for (let e = 0; e < count; e++) spreads[layout.scores + d * width + e] = numbers[row + e];
      }
    }
    posterior.rowCount = rowCount;
    this.isRepeat = covariance === undefined;
    return this;
  }

  /** Once all the components are taken. */
  add(frame: number, column: number, weight: number): void {
    this.collector.add(frame, column, this.posterior, this.isRepeat, weight);
  }

  /** For a frame that bears on the factor's covariance and not on its mean: the scores count with either sign. */
  addSpreadAlone(frame: number, column: number, weight: number): void {
    const { collector, posterior, layout } = this;
    for (let half = 0; half < 2; half++) {
      collector.add(frame, column, posterior, false, weight / 2);
      for (let i = 0; i < posterior.scores.length; i++) posterior.scores[i] *= -1;
      for (let i = layout.cross; i < layout.scores; i++) posterior.spreads[i] *= -1;
    }
  }
}

export function finish(gatherers: Gatherer[]): void {
  gatherers.forEach(({ collector }) => {
    collector.finish();
  });
}

/** Hands each joint that the smoother meets to the gatherers, which are by factor, with the weight that it has then. */
export function gathering(
  { parts, size, emissions }: GaussianLayout,
  gatherers: Gatherer[],
  { start, columnAt, factorAt, meanFactorAt }: Pick<Course, "start" | "columnAt" | "factorAt" | "meanFactorAt">,
  weight: () => number,
): SmootherVisitor {
  return {
    observation(i, { emission, first, width }, posterior) {
      const gatherer = gatherers[emissions[emission]].take(posterior, size, first, width);
      if (first === 0) gatherer.add(start + i, columnAt(emissions[emission], i), weight());
    },
    step(i, posterior) {
      for (let p = 0; p < parts.length; p++) {
        const factor = factorAt(p, i);
        if (factor === undefined) continue;
        const gatherer = gatherers[factor].take(posterior, 2 * size + parts[p].firstNoise, 0, parts[p].width);
        if (factor === meanFactorAt(p, i)) gatherer.add(start + i, columnAt(factor, i), weight());
        else gatherer.addSpreadAlone(start + i, columnAt(factor, i), weight());
      }
    },
  };
}

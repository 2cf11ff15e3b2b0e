import type { OnlineUpdate } from "../../../stdlib/stages/margins.js";
import { type Runs, type StepRule, squaredLength } from "../../optimizers/step-rule.js";

// Crammer and Lee's updates of a mean x and a covariance S. The gradient is δ, the value is −H, and χ = δ'Sδ.

/** What is added to χ to make a step's divisor: b₁ in AROW, and b₂ in Gaussian herding. */
type Slack = (c: number, chi: number) => number;
const arow: Slack = (c) => 1 / c;
const herding: Slack = (c, chi) => 1 / (c * (2 + c * chi));

/** What a variance is multiplied by, where `own` is its coordinate's share of χ. */
type Shrinkage = (c: number, chi: number, own: number) => number;
const byItself: Shrinkage = (c, _, own) => 1 / (1 + c * own) ** 2;

/** 1 − own / (χ + slack), in a form that stays above 0 where one coordinate is all of χ. */
const projected =
  (slackOf: Slack): Shrinkage =>
  (c, chi, own) => {
    const slack = slackOf(c, chi);
    return (Math.max(0, chi - own) + slack) / (chi + slack);
  };

class DiagonalRule implements StepRule {
  readonly variances: Float64Array;

  constructor(
    size: number,
    private readonly c: number,
    private readonly slack: Slack,
    private readonly shrinkage: Shrinkage,
  ) {
    this.variances = new Float64Array(size).fill(1);
  }

  step(x: Float64Array, delta: Float64Array, runs: Runs, value: number): void {
    if (value === 0) return;
    const { variances, c } = this;
    const chi = squaredLength(delta, runs, variances);
    const rate = -value / (chi + this.slack(c, chi));
    for (let r = 0; r < runs.length; r += 2) {
      for (let i = runs[r]; i < runs[r + 1]; i++) {
        if (delta[i] === 0) continue;
        const direction = variances[i] * delta[i];
        x[i] += rate * direction;
        variances[i] *= this.shrinkage(c, chi, direction * delta[i]);
      }
    }
  }
}

/** MATCH with a whole covariance matrix. */
class FullRule implements StepRule {
  readonly covariance: Float64Array;

  constructor(
    size: number,
    private readonly c: number,
  ) {
    this.covariance = new Float64Array(size * size);
    for (let i = 0; i < size; i++) this.covariance[i * size + i] = 1;
  }

  step(x: Float64Array, delta: Float64Array, runs: Runs, value: number): void {
    if (value === 0) return;
    const [{ covariance }, size] = [this, x.length];
    const direction = new Float64Array(size);
    for (let r = 0; r < runs.length; r += 2)
      for (let j = runs[r]; j < runs[r + 1]; j++)
        for (let i = 0; i < size && delta[j] !== 0; i++) direction[i] += covariance[j * size + i] * delta[j];
    let chi = 0;
    for (let r = 0; r < runs.length; r += 2) for (let i = runs[r]; i < runs[r + 1]; i++) chi += direction[i] * delta[i];
    const divisor = chi + herding(this.c, chi);
    for (let j = 0; j < size; j++) {
      const share = direction[j] / divisor;
      x[j] -= value * share;
      for (let i = 0; i < size; i++) covariance[j * size + i] -= share * direction[i];
    }
  }
}

function firstOrder(rateOf: (hinge: number, chi: number) => number): StepRule {
  return {
    step(x, delta, runs, value) {
      if (value === 0) return;
      const rate = rateOf(-value, squaredLength(delta, runs));
      for (let r = 0; r < runs.length; r += 2) for (let i = runs[r]; i < runs[r + 1]; i++) x[i] += rate * delta[i];
    },
  };
}

export const UPDATES: Record<OnlineUpdate, (size: number, c: number) => StepRule> = {
  match: (size, c) => new DiagonalRule(size, c, herding, projected(herding)),
  approx: (size, c) => new DiagonalRule(size, c, arow, projected(herding)),
  diag: (size, c) => new DiagonalRule(size, c, arow, byItself),
  drop: (size, c) => new DiagonalRule(size, c, arow, projected(arow)),
  passiveAggressive: (_, c) => firstOrder((hinge, chi) => Math.min(c, hinge / chi)),
  perceptron: (_, c) => firstOrder(() => c),
  full: (size, c) => new FullRule(size, c),
};

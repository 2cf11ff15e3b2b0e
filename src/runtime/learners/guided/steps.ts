import { netWeights } from "../../../ir/nets.js";
import { parametersOf } from "../../../ir/walk.js";
import { GradientSumScorer } from "../../factors/gradient-sum-scorer.js";
import type { Scorer } from "../../factors/scorer.js";
import { stepRule } from "../../optimizers/optimizers.js";
import { type Runs, type StepRule, squaredLength } from "../../optimizers/step-rule.js";
import type { Slot } from "../../parameter-space.js";
import { addPriorGradient } from "../../prior.js";
import { Coordinates } from "../gradient/coordinates.js";
import type { Training } from "../learner.js";

/** A mean or a logit has further to go than one of a net's many weights. */
const OTHERS_PACE = 5;

export interface StepSettings {
  rate: number;
  /** The longest gradient, for each frame; 0 for no limit. */
  clip: number;
}

/** Adam on some parameters: on the nets' weights as they stand, and on the others in unconstrained coordinates. */
export class GradientSteps {
  private readonly weights: Runs = [];
  private readonly coordinates: Coordinates;
  private readonly x: Float64Array;
  private readonly rules: { weights: StepRule; others: StepRule };
  private readonly scorers: Scorer[];

  constructor(
    private readonly training: Training,
    theta: Float64Array,
    slots: Slot[],
    private readonly settings: StepSettings,
  ) {
    const { passes, isFree, maximiser } = training;
    const inNets = netWeights(passes.program.graph);
    const isOther = new Uint8Array(theta.length);
    for (const { offset, size, parameter } of slots) {
      if (!inNets.includes(parameter.name)) isOther.set(isFree.subarray(offset, offset + size), offset);
      else for (let i = offset; i < offset + size; i++) if (isFree[i]) this.addWeight(i);
    }
    this.coordinates = new Coordinates(passes.program, theta, isOther, maximiser.floors);
    this.x = this.coordinates.origin.slice();
    const { rate } = settings;
    this.rules = {
      weights: stepRule("adam", theta.length, { rate }),
      others: stepRule("adam", this.x.length, { rate: OTHERS_PACE * rate }),
    };
    const names = slots.map(({ parameter }) => parameter.name);
    this.scorers = passes.program.scorers.filter(
      (scorer) => scorer instanceof GradientSumScorer || parametersOf(scorer.factor).some((own) => names.includes(own)),
    );
  }

  private addWeight(entry: number): void {
    if (this.weights.at(-1) === entry) this.weights[this.weights.length - 1]++;
    else this.weights.push(entry, entry + 1);
  }

  /** The program is at θ, where a batch gave the statistics. Undefined if the gradient is not finite. */
  next(
    theta: Float64Array,
    statistics: Float64Array,
    batch: { frames: number; share: number },
  ): Float64Array | undefined {
    const { coordinates, weights, x, rules } = this;
    const slopes = new Float64Array(theta.length);
    addPriorGradient(this.training.passes.program.space, theta, slopes);
    for (let i = 0; i < slopes.length; i++) slopes[i] *= batch.share;
    for (const scorer of this.scorers) scorer.addGradient(statistics, slopes);
    const others = coordinates.pull(x, slopes);
    const squares = squaredLength(others, [0, x.length]) + squaredLength(slopes, weights);
    if (!Number.isFinite(squares)) return undefined;
    const scale = 1 / Math.max(batch.frames, Math.sqrt(squares) / (this.settings.clip || Infinity));
    for (const gradient of [slopes, others]) for (let i = 0; i < gradient.length; i++) gradient[i] *= scale;
    rules.others.step(x, others, [0, x.length], 0);
    const moved = coordinates.thetaAt(x, theta);
    rules.weights.step(moved, slopes, weights, 0);
    return moved;
  }
}

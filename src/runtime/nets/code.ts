import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Stream } from "../../ir/graph.js";
import { type Random, standardNormal } from "../../stdlib/numerics/random.js";
import { LOG_TWO_PI } from "../../stdlib/numerics/special.js";
import { type Dataset, describeFrame, frameCount } from "../dataset.js";
import { BAD_ARGUMENT } from "../factors/argument-check.js";

/** How the guided states are drawn. */
export interface Drawing {
  random: Random;
  /** Whether a state's own factor sees the draw, in place of its expectation under the guide. */
  isSampled: boolean;
  /** Multiplies what that factor hands back to the guide; 1 unless given. */
  priorWeight?: number;
}

/** One sequence of a guided state: its guide, and one draw. The arrays are frames × width. */
export class Code {
  readonly variances: Float64Array;
  readonly draw: Float64Array;
  /** What the state's own factor scores. */
  readonly target: Float64Array;
  readonly isSampled: boolean;
  /** One for each frame. */
  readonly entropies: Float64Array;
  /** The gradients that the state's own factor hands back. */
  readonly toTarget: Float64Array;
  readonly toVariances: Float64Array;
  private readonly noise: Float64Array;
  private readonly priorWeight: number;

  /** `spreads` may have one variance for a whole frame. */
  constructor(
    { name, span }: Stream,
    data: Dataset,
    readonly means: Float64Array,
    private readonly spreads: Float64Array,
    { random, isSampled, priorWeight = 1 }: Drawing,
  ) {
    const size = means.length;
    const [width, shared] = [size / frameCount(data), size / spreads.length];
    [this.variances, this.draw, this.noise, this.toTarget, this.toVariances] = Array.from(
      { length: 5 },
      () => new Float64Array(size),
    );
    this.entropies = new Float64Array(frameCount(data));
    for (let i = 0; i < size; i++) {
      const [t, variance] = [Math.floor(i / width), spreads[Math.floor(i / shared)]];
      if (!(variance > 0 && Number.isFinite(variance + means[i]))) {
        const message = `the guide of ${quoted(name)} has the mean ${means[i]} and the variance ${variance} at ${describeFrame(data, t)}`;
        const help = "keep the variance positive and finite, as `exp(8 * tanh(spread(h) / 8))` does";
        fail(BAD_ARGUMENT, message, { place: span, help });
      }
      this.variances[i] = variance;
      this.noise[i] = standardNormal(random);
      this.draw[i] = means[i] + Math.sqrt(variance) * this.noise[i];
      this.entropies[t] += 0.5 * (1 + LOG_TWO_PI + Math.log(variance));
    }
    this.isSampled = isSampled;
    this.priorWeight = priorWeight;
    this.target = isSampled ? this.draw : means;
  }

  /** The adjoints of the guide's arguments, given the draw's. Clears what the state's own factor handed back. */
  pull(toDraw: Float64Array): { toMeans: Float64Array; toSpreads: Float64Array } {
    const { toTarget, toVariances, noise, variances, isSampled, priorWeight } = this;
    const [toMeans, toSpreads] = [new Float64Array(noise.length), new Float64Array(this.spreads.length)];
    const shared = noise.length / toSpreads.length;
    for (let i = 0; i < noise.length; i++) {
      toMeans[i] = toDraw[i] + priorWeight * toTarget[i];
      const throughNoise = ((isSampled ? toMeans[i] : toDraw[i]) * noise[i]) / (2 * Math.sqrt(variances[i]));
      toSpreads[Math.floor(i / shared)] += priorWeight * toVariances[i] + throughNoise;
    }
    toTarget.fill(0);
    toVariances.fill(0);
    return { toMeans, toSpreads };
  }
}

import type { GaussianLayout } from "../../../../planner/gaussian-layout.js";
import type { Stretch } from "../../../dataset.js";
import type { Conditions, Path, Posterior } from "../../engine.js";
import { GaussianEngine } from "../../gaussian/gaussian-engine.js";
import type { Body } from "../body.js";
import { drawsAlong, rowsAlong, scoreOf, valuesOfClamps } from "./along-path.js";
import type { SharedMean } from "./shared-mean.js";

/** A shared mean, given the segments. Its posterior has a closed form, so smoothing and decoding need no filter. */
export class ClosedFormEngine extends GaussianEngine {
  constructor(
    private readonly body: Body,
    private readonly model: SharedMean,
    layout: GaussianLayout,
  ) {
    super(layout, body.scorers);
  }

  override setParameters(theta: Float64Array): void {
    super.setParameters(theta);
    this.model.prepare();
  }

  private moments(sequence: Stretch, { clamps }: Conditions, width: number): [number, Map<string, Float64Array>] {
    const segments = drawsAlong(this.body, this.model, sequence, valuesOfClamps(clamps));
    const rows = rowsAlong(segments, width, (draw) => draw.posterior());
    return [scoreOf(segments), new Map([[this.model.layout.name, rows]])];
  }

  override smooth(sequence: Stretch, conditions: Conditions): Posterior {
    const [logLikelihood, marginals] = this.moments(sequence, conditions, 2 * this.model.width);
    return { logLikelihood, marginals };
  }

  override bestPaths(sequence: Stretch, conditions: Conditions): Path[] {
    const [logProbability, values] = this.moments(sequence, conditions, this.model.width);
    return [{ logProbability, values }];
  }
}

import type { Slot } from "../../parameter-space.js";
import { type Line, linesOf, logPriorAlong } from "../lines.js";
import { sliceStep } from "../slice.js";
import type { Sweep } from "./block.js";

/** During warm-up, a line's width follows this multiple of its recent steps. */
const WIDTH_IN_STEPS = 3;
const ADAPTATION = 0.1;

export interface SteppedSweep extends Sweep {
  /** What takes the place of a slice step. */
  step?: typeof sliceStep;
}

/** Slice sampling of some parameters, one line at a time. Its memory is the lines' widths. */
export class Sliced {
  readonly lines: Line[];

  constructor(
    own: Slot[],
    protected readonly priors: Slot[],
  ) {
    this.lines = own.flatMap(linesOf);
  }

  initialMemory(theta: Float64Array): Float64Array {
    return Float64Array.from(this.lines, (line) => Math.max(1, Math.abs(line.positionIn(theta)) / 10));
  }

  /** `logLikelihood` may leave out what does not change along the line with that index. */
  update(sweep: SteppedSweep, widths: Float64Array, logLikelihood: (line: number) => number): void {
    const { theta, random, isWarming, step = sliceStep } = sweep;
    this.lines.forEach((line, i) => {
      const logDensity = (x: number): number => {
        const prior = line.move(theta, x) + logPriorAlong(line, this.priors, theta);
        return Number.isFinite(prior) ? prior + logLikelihood(i) : -Infinity;
      };
      const from = line.positionIn(theta);
      const to = step(logDensity, from, widths[i], random);
      line.move(theta, to);
      if (isWarming) widths[i] += ADAPTATION * (WIDTH_IN_STEPS * Math.abs(to - from) - widths[i]);
    });
  }
}

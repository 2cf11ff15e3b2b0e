import { digamma, LOG_TWO_PI, xLogY } from "../../../stdlib/numerics/special.js";
import { logSumExp } from "../../log-sums.js";
import {
  addFrame,
  emptyMoments,
  type Frames,
  gaussianOf,
  logCountEvidence,
  logEvidence,
  type Moments,
  momentsAt,
  type NormalGamma,
  posteriorOf,
} from "./moments.js";

const SETTLED = { gain: 1e-4, iterations: 40 };
/** Children start this many standard deviations to either side. */
const NUDGE = 0.2;

/** A variational posterior for a mixture of diagonal Gaussians, as the statistics that it follows from. */
export interface BoundedMixture {
  components: Moments[];
  /** On the log evidence of the frames. */
  bound: number;
  /** Each frame's likeliest component. */
  owners: Int32Array;
}

/** Variational EM on the frames of one state, at the `times`. */
export class MixtureBound {
  constructor(
    private readonly frames: Frames,
    readonly times: number[],
    private readonly prior: NormalGamma,
    private readonly concentration: number,
  ) {}

  single(): BoundedMixture {
    const moments = momentsAt(this.frames, this.times);
    return {
      components: [moments],
      bound: logEvidence(this.prior, moments),
      owners: new Int32Array(this.times.length),
    };
  }

  /** With its `count` heaviest components halved. */
  grown({ components }: BoundedMixture, count: number): BoundedMixture {
    const halves = components
      .toSorted((a, b) => b[0] - a[0])
      .flatMap((moments, rank) => {
        if (rank >= count) return [moments];
        const [{ mean, variance }, half] = [gaussianOf(moments), moments[0] / 2];
        return [-NUDGE, NUDGE].map((side) => {
          const moved = mean.map((own, d) => own + side * Math.sqrt(variance[d]));
          return Float64Array.of(
            half,
            ...moved.map((own) => half * own),
            ...moved.map((own, d) => half * (variance[d] + own * own)),
          );
        });
      });
    return this.settled(halves);
  }

  settled(start: Moments[]): BoundedMixture {
    let mixture = this.step(start);
    for (let i = 1, before = -Infinity; i < SETTLED.iterations; i++) {
      if (i > 8 && mixture.bound - before < SETTLED.gain * this.times.length) break;
      [before, mixture] = [mixture.bound, this.step(mixture.components)];
    }
    return mixture;
  }

  /** New responsibilities, and the bound with the best posterior of the parameters for those. */
  step(before: Moments[]): BoundedMixture {
    const { frames, prior, concentration } = this;
    const { values, width } = frames;
    const expected = before.map((moments) => {
      const { nu, xi, eta, b } = posteriorOf(prior, moments);
      const shared = width * (digamma(eta / 2) - LOG_TWO_PI - 1 / xi);
      const bias = digamma(concentration + moments[0]) + b.reduce((sum, own) => sum - Math.log(own / 2), shared) / 2;
      return { nu, bias, scales: b.map((own) => eta / own / 2) };
    });
    const components = before.map(() => emptyMoments(width));
    const [logs, owners] = [new Float64Array(before.length), new Int32Array(this.times.length)];
    let bound = 0;
    this.times.forEach((t, i) => {
      expected.forEach(({ nu, bias, scales }, m) => {
        let log = bias;
        for (let d = 0; d < width; d++) log -= scales[d] * (values[t * width + d] - nu[d]) ** 2;
        logs[m] = log;
        if (log > logs[owners[i]]) owners[i] = m;
      });
      const total = logSumExp(logs);
      for (let m = 0; m < logs.length; m++) {
        const share = Math.exp(logs[m] - total);
        if (!(share > 1e-12)) continue;
        addFrame(components[m], frames, t, share);
        bound -= xLogY(share, share);
      }
    });
    bound += logCountEvidence(
      components.map(([count]) => count),
      concentration,
    );
    return { components, owners, bound: components.reduce((sum, own) => sum + logEvidence(prior, own), bound) };
  }
}

/** The frames that have each value; a frame at −1 has none. */
export function timesByValue(values: ArrayLike<number>, count: number): number[][] {
  const times = Array.from({ length: count }, (): number[] => []);
  for (let t = 0; t < values.length; t++) times[values[t]]?.push(t);
  return times;
}

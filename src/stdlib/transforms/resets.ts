import { framing, samplesIn } from "./mel-analyser.js";
import type { Analyser, AudioTransform, Samples, Settings } from "./transform.js";

const FIRST_SHAPE = 1e6;
const HIGHEST_ORDER = 64;

/**
 * Set-membership weighted least squares. The autoregressions that fit every sample so far to within its bound lie in
 * the ellipsoid (θ − centre)' shape⁻¹ (θ − centre) < size.
 */
export class BoundingEllipsoid {
  readonly centre: Float64Array;
  readonly shape: Float64Array;
  size = 1;
  private readonly gain: Float64Array;

  constructor(private readonly order: number) {
    this.centre = new Float64Array(order);
    this.gain = new Float64Array(order);
    this.shape = new Float64Array(order * order);
    this.reset();
  }

  private reset(): void {
    this.centre.fill(0);
    this.shape.fill(0);
    for (let i = 0; i < this.order; i++) this.shape[i * (this.order + 1)] = FIRST_SHAPE;
    this.size = 1;
  }

  /** Takes in sample n, whose squared noise is below `bound`. Returns whether nothing fitted, and it began again. */
  add(samples: ArrayLike<number>, n: number, bound: number): boolean {
    const { order, centre, shape, gain, size } = this;
    let [error, spread] = [samples[n], 0];
    for (let i = 0; i < order; i++) {
      gain[i] = 0;
      for (let j = 0; j < order; j++) gain[i] += shape[i * order + j] * samples[n - 1 - j];
      spread += gain[i] * samples[n - 1 - i];
      error -= centre[i] * samples[n - 1 - i];
    }
    // The weight that leaves the least volume is the positive root of a w² + b w + c.
    const a = (order - 1) * bound * spread ** 2;
    const b = spread * ((2 * order - 1) * bound + error ** 2 - size * spread);
    const c = order * (bound - error ** 2) - size * spread;
    if (c >= 0 || !(spread > 0 && bound > 0)) return false;
    const root = Math.sqrt(b * b - 4 * a * c);
    const weight = b > 0 ? (-2 * c) / (b + root) : (root - b) / (2 * a);
    const share = weight / (1 + weight * spread);
    for (let i = 0; i < order; i++) {
      centre[i] += share * gain[i] * error;
      for (let j = 0; j < order; j++) shape[i * order + j] -= share * (gain[i] * gain[j]);
    }
    this.size += weight * bound - share * error ** 2;
    if (this.size > 0) return false;
    this.reset();
    return true;
  }
}

function analyser(settings: Settings, sampleRate: number): Analyser | string {
  const { order, scale, bound } = settings as Record<string, number>;
  const [window, step] = [settings.window, settings.step].map((ms) => samplesIn(Number(ms), sampleRate));
  if (window < 1 || step < 1) return "`window` and `step` must each be at least one sample";
  const analyse = (samples: Samples): Float64Array => {
    const counts = new Float64Array(Math.floor((samples.length - window) / step) + 1);
    const ellipsoid = new BoundingEllipsoid(order);
    for (let first = 0; first < samples.length; first += window) {
      const block = samples.subarray(first, first + window);
      let energy = 0;
      for (const sample of block) energy += sample * sample;
      for (let n = Math.max(first, order); n < first + block.length; n++) {
        if (!ellipsoid.add(samples, n, bound ** 2 || (scale * energy) / block.length)) continue;
        const nearest = Math.round((n - window / 2) / step);
        counts[Math.max(0, Math.min(counts.length - 1, nearest))]++;
      }
    }
    return counts;
  };
  return { window, step, analyse };
}

/** Lee's boundary detector. */
export const resets: AudioTransform = {
  name: "resets",
  doc: "How often, near each frame, no autoregression with bounded noise fits the waveform since the last such time.",
  input: "audio",
  settings: [
    { name: "order", doc: "The earlier samples that predict each one.", type: "count", default: 3 },
    { name: "scale", doc: "The bound on the squared noise, over a window's mean square.", type: "number", default: 2 },
    { name: "bound", doc: "Above 0, a fixed bound on the noise, in 16-bit units.", type: "number", default: 0 },
    ...framing,
  ],
  width(_, settings): number | string {
    const { order, scale, window, step } = settings as Record<string, number>;
    if (order < 2 || order > HIGHEST_ORDER) return `\`order\` must be from 2 to ${HIGHEST_ORDER}`;
    return scale > 0 && window > 0 && step > 0 ? 1 : "`scale`, `window` and `step` must be above 0";
  },
  analyser,
};

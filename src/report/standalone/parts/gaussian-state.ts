/** One independent source of uncertainty, and how much of it each slot holds. */
export interface Source {
  loads: Float64Array;
  /** Its posterior mean, which is known once the trail has been walked back. */
  value: number;
}

/** target = offsets + slopes × the slots that it `reads` + noise. Without `noise`, the target is wholly unknown. */
export interface Equation {
  slot: number;
  offsets: Float64Array;
  reads: number[];
  slopes: Float64Array[];
  noise: Float64Array[] | undefined;
}

/** A sum this much smaller than its terms is rounding, and is 0. A flat source must vanish exactly, so it has room. */
const CANCELLED = { normal: 1e-15, flat: 1e-11 };

function cleanSum(a: number, b: number, cancelled: number): number {
  return Math.abs(a + b) <= cancelled * Math.abs(a) ? 0 : a + b;
}

/**
 * The slots are mean + Σ loads × source, over standard normal and flat sources. This is a square-root Kalman filter:
 * it only ever rotates sources, so any noise may be singular. Undoing the `trail` backwards is its smoother.
 */
export class GaussianState {
  mean: Float64Array;
  normal: Source[];
  flat: Source[];
  trail: (() => void)[] | undefined;

  constructor(mean: Float64Array, normal: Float64Array[], flat: Float64Array[] = []) {
    this.mean = mean.slice();
    [this.normal, this.flat] = [normal, flat].map((list) => list.map((loads) => ({ loads: loads.slice(), value: 0 })));
  }

  copy(): GaussianState {
    const loadsOf = ({ loads }: Source): Float64Array => loads;
    return new GaussianState(this.mean, this.normal.map(loadsOf), this.flat.map(loadsOf));
  }

  /** Each slot takes the value of the slot that `origins` names, or 0 for −1. */
  shift(origins: number[]): void {
    const moved = (values: Float64Array): Float64Array =>
      values.map((_, slot) => (origins[slot] < 0 ? 0 : values[origins[slot]]));
    this.mean = moved(this.mean);
    for (const source of [...this.normal, ...this.flat]) source.loads = moved(source.loads);
    this.compress();
  }

  /** Leaves no more normal sources than slots. */
  compress(): void {
    const kept: Source[] = [];
    for (let slot = 0; slot < this.mean.length; slot++) {
      const pivot = this.takePivot(this.normal, slot, CANCELLED.normal);
      if (pivot) kept.push(pivot);
    }
    this.normal = kept;
  }

  draw({ slot, offsets, reads, slopes, noise }: Equation): void {
    const write = (values: Float64Array, cancelled: number): void => {
      for (let i = 0; i < offsets.length; i++) {
        let total = 0;
        for (let r = 0; r < reads.length; r++) total = cleanSum(total, slopes[r][i] * values[reads[r]], cancelled);
        values[slot + i] = total;
      }
    };
    write(this.mean, 0);
    for (let i = 0; i < offsets.length; i++) this.mean[slot + i] += offsets[i];
    for (const { loads } of this.normal) write(loads, CANCELLED.normal);
    for (const { loads } of this.flat) write(loads, CANCELLED.flat);
    for (let i = 0; i < (noise ?? offsets).length; i++) {
      const loads = new Float64Array(this.mean.length);
      loads.set(noise ? noise[i] : [1], noise ? slot : slot + i);
      (noise ? this.normal : this.flat).push({ loads, value: 0 });
    }
  }

  /** Returns the log density of a slot's value: 0 if it pins a flat source down, and NaN if it was certain. */
  observe(slot: number, value: number): number {
    const pinned = this.takePivot(this.flat, slot, CANCELLED.flat);
    const pivot = pinned ?? this.takePivot(this.normal, slot, CANCELLED.normal);
    if (!pivot) return Number.NaN;
    const { loads } = pivot;
    const surprise = (value - this.mean[slot]) / loads[slot];
    for (let i = 0; i < loads.length; i++) this.mean[i] += surprise * loads[i];
    pivot.value = surprise;
    if (!pinned) return -0.5 * (Math.log(2 * Math.PI) + surprise ** 2) - Math.log(Math.abs(loads[slot]));
    for (const source of this.normal) {
      const share = source.loads[slot] / loads[slot];
      source.loads = source.loads.map((load, i) => cleanSum(load, -share * loads[i], CANCELLED.normal));
      this.trail?.push(() => {
        pivot.value -= share * source.value;
      });
    }
    return 0;
  }

  varianceOf(slot: number): number {
    if (this.flat.some(({ loads }) => loads[slot] !== 0)) return Infinity;
    return this.normal.reduce((total, { loads }) => total + loads[slot] ** 2, 0);
  }

  /** Rotates the sources until one alone reaches the slot, and takes that one out of the list. */
  private takePivot(sources: Source[], slot: number, cancelled: number): Source | undefined {
    const position = sources.findIndex(({ loads }) => loads[slot] !== 0);
    if (position < 0) return undefined;
    const [pivot] = sources.splice(position, 1);
    for (const other of sources) {
      const [a, b] = [pivot.loads, other.loads];
      if (b[slot] === 0) continue;
      const length = Math.hypot(a[slot], b[slot]);
      const [cosine, sine] = [a[slot] / length, b[slot] / length];
      for (let i = 0; i < a.length; i++) {
        const turned = cleanSum(cosine * a[i], sine * b[i], cancelled);
        b[i] = cleanSum(cosine * b[i], -sine * a[i], cancelled);
        a[i] = turned;
      }
      b[slot] = 0;
      this.trail?.push(() => {
        const turned = cosine * pivot.value - sine * other.value;
        other.value = sine * pivot.value + cosine * other.value;
        pivot.value = turned;
      });
    }
    return pivot;
  }
}

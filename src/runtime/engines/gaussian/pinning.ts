/** A sum this much smaller than its terms is rounding, and is 0. Judged entry by entry, so that units do not matter. */
const CANCELLED = 1e-11;

/** A direction of the flat unknowns that no observation has told anything about. */
interface Direction {
  /** The unknown that stands for it. */
  unknown: number;
  /** Over the unknowns, and over the present state. */
  weights: Float64Array;
  state: Float64Array;
}

function exactDot(a: Float64Array, first: number, step: number, b: Float64Array): number {
  let [total, size] = [0, 0];
  for (let i = 0; i < b.length; i++) {
    const term = a[first + i * step] * b[i];
    total += term;
    size += Math.abs(term);
  }
  return Math.abs(total) > CANCELLED * size ? total : 0;
}

function without(a: Float64Array, share: number, b: Float64Array): Float64Array {
  return a.map((value, i) => (Math.abs(value - share * b[i]) > CANCELLED * Math.abs(value) ? value - share * b[i] : 0));
}

/** An observed number: its frame in the sequence, its emission and its component. */
export type Pin = [t: number, emission: number, component: number];

/** Finds the first observations that pin the flat unknowns down, by Gaussian elimination. A value: it never changes. */
export class Pinning {
  constructor(
    readonly loose: Direction[],
    readonly pins: Pin[] = [],
    /** log |det ∂pins / ∂unknowns| */
    readonly logVolume = 0,
  ) {}

  static of(isFlat: boolean[], size: number): Pinning {
    const flat = [...isFlat.keys()].filter((unknown) => isFlat[unknown]);
    return new Pinning(
      flat.map((unknown) => ({
        unknown,
        weights: new Float64Array(isFlat.length).with(unknown, 1),
        state: new Float64Array(size),
      })),
    );
  }

  /** The directions that are still loose, as they were before the first frame. */
  rewound(): Pinning {
    return new Pinning(this.loose.map((direction) => ({ ...direction, state: direction.state.map(() => 0) })));
  }

  /** `entering` is unknowns × state, or undefined if none enter at this step. */
  stepped(matrix: Float64Array, entering: Float64Array | undefined): Pinning {
    const loose = this.loose.map((direction) => {
      const { state, weights } = direction;
      const next = state.map((_, i) => exactDot(matrix, i * state.length, 1, state));
      return {
        ...direction,
        state: entering
          ? without(
              next,
              -1,
              state.map((_, i) => exactDot(entering, i, state.length, weights)),
            )
          : next,
      };
    });
    return new Pinning(loose, this.pins, this.logVolume);
  }

  /** Whether a linear function of the state is still unknown. */
  leavesLoose(loading: Float64Array): boolean {
    return this.loose.some(({ state }) => exactDot(loading, 0, 1, state) !== 0);
  }

  leavesEntryLoose(position: number): boolean {
    return this.loose.some(({ state }) => state[position] !== 0);
  }

  observed(loading: Float64Array, pin: Pin): Pinning {
    const slopes = this.loose.map(({ state }) => exactDot(loading, 0, 1, state));
    const best = slopes.reduce(
      (steepest, slope, i) => (Math.abs(slope) > Math.abs(slopes[steepest]) ? i : steepest),
      0,
    );
    if (!slopes[best]) return this;
    const pivot = this.loose[best];
    const loose = this.loose.flatMap(({ unknown, weights, state }, i) => {
      const share = slopes[i] / slopes[best];
      return i === best
        ? []
        : { unknown, weights: without(weights, share, pivot.weights), state: without(state, share, pivot.state) };
    });
    return new Pinning(loose, [...this.pins, pin], this.logVolume + Math.log(Math.abs(slopes[best])));
  }
}

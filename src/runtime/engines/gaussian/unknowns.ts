import { LOG_TWO_PI } from "../../../stdlib/numerics/special.js";
import type { Pinning } from "./pinning.js";

/** The unknowns, integrated out. */
export interface Resolution {
  logLikelihood: number;
  /** Takes the filter's rows to a posterior mean, and then to rows whose outer products are the covariance from δ. */
  mix: Float64Array;
  rowCount: number;
}

/** Rotates a row into an upper triangular matrix, so that the sum of their outer products is kept. */
export function absorb(triangle: Float64Array, row: Float64Array): void {
  const size = row.length;
  for (let i = 0; i < size; i++) {
    if (row[i] === 0) continue;
    const pivot = triangle[i * (size + 1)];
    const length = Math.sqrt(pivot * pivot + row[i] * row[i]);
    if (length === 0) continue;
    const [cosine, sine] = [pivot / length, row[i] / length];
    for (let j = i; j < size; j++) {
      const upper = triangle[i * size + j];
      triangle[i * size + j] = cosine * upper + sine * row[j];
      row[j] = cosine * row[j] - sine * upper;
    }
  }
}

/** What the data says of a flat start's unknowns δ, as the least-squares problem min |triangle [δ, 1]|². */
export class Unknowns {
  private readonly row: Float64Array;

  constructor(
    private readonly isFlat: boolean[],
    private readonly triangle: Float64Array = new Float64Array((isFlat.length + 1) ** 2).map((_, i) =>
      i % (isFlat.length + 2) === 0 && isFlat[i / (isFlat.length + 2)] === false ? 1 : 0,
    ),
  ) {
    this.row = new Float64Array(isFlat.length + 1);
  }

  copy(): Unknowns {
    return new Unknowns(this.isFlat, this.triangle.slice());
  }

  /** `numbers[first]` starts the whitened innovations: a row for δ = 0, and then one for the slope in each unknown. */
  observe(numbers: Float64Array, first: number, width: number): void {
    const { row } = this;
    for (let d = 0; d < width; d++) {
      for (let j = 0; j < row.length; j++) row[j] = numbers[first + ((j + 1) % row.length) * width + d];
      absorb(this.triangle, row);
    }
  }

  /** A loose unknown makes no difference to the data, and stays at 0. */
  resolve({ loose, pins, logVolume }: Pinning): Resolution {
    const all = this.row.length;
    const kept = [...this.row.keys()].filter((j) => !loose.some(({ unknown }) => unknown === j));
    const size = kept.length;
    const triangle = size === all ? this.triangle : new Float64Array(size * size);
    for (let i = 0; i < all && size < all; i++)
      absorb(
        triangle,
        Float64Array.from(kept, (j) => this.triangle[i * all + j]),
      );

    // Dividing by the pins' own density, 1 / volume, conditions on them.
    let logLikelihood = -0.5 * triangle[size * size - 1] ** 2 + 0.5 * pins.length * LOG_TWO_PI + logVolume;
    for (let i = 0; i < size - 1; i++) logLikelihood -= Math.log(triangle[i * (size + 1)]);
    // The inverse's columns, with 1 for the last pivot: [the best δ, 1], and the factors of δ's covariance.
    const mix = new Float64Array(size * all);
    const solution = new Float64Array(size);
    for (let column = 0; column < size; column++) {
      for (let i = column; i >= 0; i--) {
        let rest = i === column ? 1 : 0;
        for (let j = i + 1; j <= column; j++) rest -= triangle[i * size + j] * solution[j];
        solution[i] = i === size - 1 ? rest : rest / triangle[i * (size + 1)];
        mix[((column + 1) % size) * all + ((kept[i] + 1) % all)] = solution[i];
      }
    }
    return { logLikelihood, mix, rowCount: size };
  }
}

import { munkres } from "munkres";
import type { Program } from "../program.js";
import { gathered } from "./permutation.js";
import { Signatures } from "./signatures.js";
import type { Symmetry } from "./symmetry.js";
import { thinned } from "./thinning.js";
import { isNonparametric, sharesReader } from "./usage.js";

// Each draw's values are matched to a reference that has a Student distribution for the signature of each value.
// A value counts by its use, so an empty one, which is a draw from the prior, displaces none and shapes nothing.

const REFERENCE = { rounds: 3, draws: 400, numbers: 1e6 };
const DEGREES_OF_FREEDOM = 4;
/** A value with less than this share takes whatever place is left. */
const NEGLIGIBLE = 1e-6;

/** By cell: a value in a group. */
interface Described {
  signatures: Float64Array;
  shares: Float64Array;
}

interface Reference {
  centres: Float64Array;
  precisions: Float64Array;
  /** The part of a cell's cost that is the same for every signature. */
  offsets: Float64Array;
}

class Matcher {
  private readonly signatures: Signatures;
  private readonly width: number;
  private readonly cells: number;
  private readonly sharesOf: (theta: Float64Array) => Float64Array;
  private readonly isSparse: boolean;
  private readonly scratch: Float64Array;

  constructor(
    program: Program,
    private readonly symmetry: Symmetry,
    inner: Symmetry[],
  ) {
    this.signatures = new Signatures(program, symmetry, inner);
    this.width = this.signatures.width;
    this.cells = symmetry.groups * symmetry.size;
    this.sharesOf = sharesReader(program, symmetry);
    this.isSparse = isNonparametric(program, symmetry.name);
    this.scratch = new Float64Array(this.cells * this.width);
  }

  private describe(theta: Float64Array, out: Float64Array = this.scratch.slice()): Described {
    return { signatures: this.signatures.read(theta, out), shares: this.sharesOf(theta) };
  }

  /** Each component's variance, from the steps between neighbouring draws, few of which hold a switch. */
  noiseOf(steps: Float64Array[][]): Float64Array {
    const { width, cells } = this;
    const noise = new Float64Array(width);
    let total = 0;
    for (const step of steps) {
      const [a, b] = step.map((theta) => this.describe(theta));
      for (let cell = 0; cell < cells; cell++) {
        const weight = Math.min(a.shares[cell], b.shares[cell]) ** 2;
        total += weight;
        for (let d = 0, at = cell * width; d < width; d++, at++)
          noise[d] += (weight * (a.signatures[at] - b.signatures[at]) ** 2) / 2;
      }
    }
    return noise.map((sum) => (sum > 0 && sum < Infinity ? sum / total : 1));
  }

  /** The noise counts as one more draw, so a single draw is enough. */
  referenceOf(draws: Float64Array[], noise: Float64Array): Reference {
    const { width, cells } = this;
    const described = draws.map((theta) => this.describe(theta));
    const [centres, precisions, offsets] = [this.scratch.slice(), this.scratch.slice(), new Float64Array(cells)];
    for (let cell = 0; cell < cells; cell++) {
      const weights = described.map(({ shares }) => shares[cell] + 1e-12);
      const total = weights.reduce((a, b) => a + b);
      const count = 1 / weights.reduce((sum, weight) => sum + (weight / total) ** 2, 0);
      for (let d = 0, at = cell * width; d < width; d++, at++) {
        let [mean, variance] = [0, 0];
        for (let i = 0; i < draws.length; i++) mean += (weights[i] / total) * described[i].signatures[at];
        for (let i = 0; i < draws.length; i++)
          variance += (weights[i] / total) * (described[i].signatures[at] - mean) ** 2;
        centres[at] = mean;
        precisions[at] = (count + 1) / (count * variance + noise[d]);
        offsets[cell] -= Math.log(precisions[at]) / 2;
      }
      if (this.isSparse) offsets[cell] -= Math.log(total / draws.length + NEGLIGIBLE);
    }
    return { centres, precisions, offsets };
  }

  private cost({ signatures, shares }: Described, from: number, to: number, reference: Reference): number {
    const { width } = this;
    const { centres, precisions, offsets } = reference;
    let distance = 0;
    for (let d = 0; d < width; d++)
      distance += precisions[to * width + d] * (signatures[from * width + d] - centres[to * width + d]) ** 2;
    const cost = offsets[to] + ((DEGREES_OF_FREEDOM + width) / 2) * Math.log1p(distance / DEGREES_OF_FREEDOM);
    return shares[from] * (Number.isFinite(cost) ? cost : 1e6);
  }

  /** The same array, if it is in order already. */
  matched(theta: Float64Array, reference: Reference): Float64Array {
    const { size, classes, permuter } = this.symmetry;
    const described = this.describe(theta, this.scratch);
    let order: Int32Array | undefined;
    for (let first = 0; first < this.cells; first += size) {
      for (const values of classes) {
        const used = values.filter((value) => described.shares[first + value] >= NEGLIGIBLE);
        const costs = used.map((from) => values.map((to) => this.cost(described, first + from, first + to, reference)));
        const isInPlace = (row: number[], r: number): boolean => row[values.indexOf(used[r])] === Math.min(...row);
        if (costs.every(isInPlace)) continue;
        const sources = new Map(munkres(costs).map(([row, column]) => [values[column], used[row]]));
        const unused = values.filter((value) => !used.includes(value));
        order ??= new Int32Array(this.cells).map((_, cell) => cell % size);
        for (const value of values) order[first + value] = sources.get(value) ?? unused.shift() ?? value;
      }
    }
    return order ? gathered(theta, permuter.sources(order)) : theta;
  }
}

/** Undoes label switching within and between chains, outer variables first. Values keep the places that `init` gave them. */
export function relabelled(program: Program, symmetries: Symmetry[], chains: Float64Array[][]): Float64Array[][] {
  const given = program.space.givenValues();
  const count = Math.ceil(Math.min(REFERENCE.draws, REFERENCE.numbers / given.length) / chains.length);
  return symmetries.reduce((before, symmetry, position) => {
    const matcher = new Matcher(program, symmetry, symmetries.slice(position + 1));
    const steps = before.flatMap((chain) =>
      thinned([...chain.keys()].slice(1), count).map((i) => [chain[i - 1], chain[i]]),
    );
    const noise = matcher.noiseOf(steps);
    const pivot = before[0][0].map((value, entry) => (Number.isNaN(given[entry]) ? value : given[entry]));
    const some = before.flatMap((chain) => thinned(chain, count));
    let reference = matcher.referenceOf([pivot], noise);
    for (let round = 0; round < REFERENCE.rounds; round++)
      reference = matcher.referenceOf(
        some.map((theta) => matcher.matched(theta, reference)),
        noise,
      );
    return before.map((chain) => chain.map((theta) => matcher.matched(theta, reference)));
  }, chains);
}

import { rowLength, type Slot } from "../parameter-space.js";
import type { Program } from "../program.js";
import { anglesOf } from "./angles.js";
import { axesNamed, cellsAlong, positionsAlong } from "./permutation.js";
import type { Symmetry } from "./symmetry.js";
import { sharesReader, tablesOf } from "./usage.js";

/** One slot's part in the signatures. */
interface Part {
  slot: Slot;
  scaled(value: number): number;
  /** The slot's entries that count, and for every entry its cell and its component of the signature. */
  entries: number[];
  cells: Int32Array;
  components: Int32Array;
  /** Axes of variables that are not yet in order: which variable, and each entry's cell of it. */
  pooled: { inner: number; cells: Int32Array }[];
}

/** Scales on which a posterior is roughly Gaussian. */
function scalesOf(program: Program, slot: Slot): Part["scaled"][] {
  const period = anglesOf(program).find((angle) => angle.slot === slot)?.period;
  if (period) return [Math.cos, Math.sin].map((wave) => (value: number) => wave((2 * Math.PI * value) / period));
  const { constraint } = slot.parameter;
  if (constraint === "real") return [(value) => value];
  const isShare = constraint === "simplex" || constraint === "probability";
  return [isShare ? Math.sqrt : (value): number => Math.log(Math.max(value, 1e-300))];
}

/**
 * Describes each value of a variable by its own parameters. Over the values of `inner` variables, whose order is still
 * open, it takes their mean and their spread, weighted by use.
 */
export class Signatures {
  readonly width: number = 0;
  private readonly parts: Part[] = [];
  private readonly innerShares: ((theta: Float64Array) => Float64Array)[];

  constructor(
    program: Program,
    private readonly symmetry: Symmetry,
    inner: Symmetry[],
  ) {
    const { name, parents } = symmetry;
    this.innerShares = inner.map((own) => sharesReader(program, own));
    const own = program.space.slots.filter((slot) => axesNamed(slot, name).length > 0 && slot.held.includes(0));
    // How often a value is drawn, or starts, says less of which it is than anything else does.
    const tables = tablesOf(program, name).map(({ slot }) => slot);
    const telling = own.filter((slot) => !tables.includes(slot) || axesNamed(slot, name).length > 1);
    for (const slot of telling.length > 0 ? telling : own) {
      const axes = axesNamed(slot, name);
      const open = inner.flatMap((other, i) => axesNamed(slot, other.name).map((axis) => ({ other, i, axis })));
      const taken = [...axes, ...parents.map((parent) => axesNamed(slot, parent)[0]), ...open.map(({ axis }) => axis)];
      const rest = positionsAlong(
        slot,
        [...slot.lengths.keys()].filter((axis) => !taken.includes(axis)),
      );
      const [values, ...again] = axes.map((axis) => positionsAlong(slot, [axis]));
      const side = rowLength(slot);
      const isOnDiagonals = (i: number): boolean =>
        again.every((other) => other[i] === values[i]) &&
        (slot.parameter.constraint !== "covariance" || i % side === Math.floor(i / side) % side);
      const entries = [...values.keys()].filter((i) => !slot.held[i] && isOnDiagonals(i));
      const numbers = new Map([...new Set(entries.map((i) => rest[i]))].map((position, n) => [position, n]));
      const pooled = open.map(({ other, i, axis }) => ({ inner: i, cells: cellsAlong(slot, other, axis) }));
      const step = pooled.length > 0 ? 2 : 1;
      for (const scaled of scalesOf(program, slot)) {
        const first = this.width;
        const components = rest.map((position) => first + step * (numbers.get(position) ?? 0));
        this.parts.push({ slot, scaled, entries, cells: cellsAlong(slot, symmetry, axes[0]), components, pooled });
        this.width += step * numbers.size;
      }
    }
  }

  /** Writes cells × width numbers. */
  read(theta: Float64Array, out: Float64Array): Float64Array {
    const { width, symmetry } = this;
    const shares = this.innerShares.map((read) => read(theta));
    let weights: Float64Array | undefined;
    out.fill(0);
    for (const { slot, scaled, entries, cells, components, pooled } of this.parts) {
      for (const i of entries) {
        const [at, value] = [cells[i] * width + components[i], scaled(theta[slot.offset + i])];
        if (pooled.length === 0) {
          out[at] = value;
          continue;
        }
        let weight = 1;
        for (const own of pooled) weight *= shares[own.inner][own.cells[i]] + 1e-12;
        weights ??= new Float64Array(symmetry.groups * symmetry.size * width);
        weights[at] += weight;
        const gap = value - out[at];
        out[at] += (gap * weight) / weights[at];
        out[at + 1] += weight * gap * (value - out[at]);
      }
    }
    weights?.forEach((weight, at) => {
      if (weight > 0) out[at + 1] = Math.sqrt(Math.max(0, out[at + 1]) / weight);
    });
    return out;
  }
}

import { axesOf, product } from "../../ir/lookup.js";
import type { ParameterSpace, Slot } from "../parameter-space.js";

/** For each entry of a slot, the number of its combination of positions along some axes, the last changing fastest. */
export function positionsAlong({ lengths, size }: Slot, axes: number[]): Int32Array {
  const positions = new Int32Array(size);
  for (const axis of axes) {
    const [length, stride] = [lengths[axis], product(lengths.slice(axis + 1))];
    for (let i = 0; i < size; i++) positions[i] = positions[i] * length + (Math.floor(i / stride) % length);
  }
  return positions;
}

export function axesNamed({ parameter }: Slot, name: string): number[] {
  return axesOf(parameter).flatMap((axis, position) => (axis === name ? position : []));
}

/** A variable whose values may be ordered differently in each group: each combination of its parents' values. */
export interface Nesting {
  name: string;
  parents: string[];
}

/** For each entry of a slot, its group times the number of values, plus its value along `axis`. */
export function cellsAlong(slot: Slot, { parents }: Nesting, axis: number): Int32Array {
  return positionsAlong(slot, [...parents.map((parent) => axesNamed(slot, parent)[0]), axis]);
}

/** Moves the entries of θ as a variable's values move. An order holds, group by group, the old value of each new one. */
export class Permuter {
  private readonly axes: { offset: number; stride: number; length: number; cells: Int32Array }[];

  constructor(
    private readonly space: ParameterSpace,
    nesting: Nesting,
  ) {
    this.axes = space.slots.flatMap((slot) =>
      axesNamed(slot, nesting.name).map((axis) => ({
        offset: slot.offset,
        stride: product(slot.lengths.slice(axis + 1)),
        length: slot.lengths[axis],
        cells: cellsAlong(slot, nesting, axis),
      })),
    );
  }

  /** For each entry, the one that it takes its number from. */
  sources(order: ArrayLike<number>): Int32Array {
    const sources = new Int32Array(this.space.size);
    for (let entry = 0; entry < sources.length; entry++) sources[entry] = entry;
    for (const { offset, stride, length, cells } of this.axes)
      for (let i = 0; i < cells.length; i++) sources[offset + i] += stride * (order[cells[i]] - (cells[i] % length));
    return sources;
  }
}

export function gathered(theta: Float64Array, sources: Int32Array): Float64Array {
  const moved = new Float64Array(theta.length);
  for (let entry = 0; entry < moved.length; entry++) moved[entry] = theta[sources[entry]];
  return moved;
}

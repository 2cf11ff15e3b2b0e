import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { TrellisError } from "../diagnostics/trellis-error.js";
import { weightNames } from "../ir/features.js";
import type { Graph, Parameter } from "../ir/graph.js";
import { axesOf, product } from "../ir/lookup.js";
import { isLiveTerm, netWeights } from "../ir/nets.js";
import { pathOf, positionName } from "../ir/resolve/table.js";
import { resolveParameter } from "../ir/resolve-parameter.js";
import type { ResolvedParameter } from "../ir/resolved-parameter.js";
import type { Axis } from "../stdlib/signature.js";

/** A parameter's place in θ, the one vector that holds them all. */
export interface Slot extends ResolvedParameter {
  parameter: Parameter;
  offset: number;
  size: number;
  /** Where another parameter scales the prior: its entry of θ for each entry of the prior's spread. */
  scales?: Int32Array;
  /**
   * For a large table of a feature's weights: θ holds it with its `per` axes last, in rows of this length, so that
   * what one word weighs lies together. The model says the same of all its entries, so only its values need reordering.
   */
  sparseRow?: number;
  /** A fit file holds a large table of learned weights in single precision. */
  isPacked?: boolean;
}

const LEAST_SPARSE_SIZE = 2 ** 12;
const LEAST_PACKED_SIZE = 2 ** 12;

function sparseRowOf({ parameter: { init, fixed, prior, per }, size, lengths }: Slot): number | undefined {
  const givens = [init, fixed, ...Object.values(prior?.arguments ?? {})];
  const isUniform = givens.every((given) => !Array.isArray(given?.value)) && !prior?.scaledBy;
  const isSimple = !prior || prior.family === "Normal" || prior.family === "Laplace";
  return size >= LEAST_SPARSE_SIZE && isUniform && isSimple ? product(lengths.slice(0, per.length)) : undefined;
}

function scalesOf(mean: Slot, scale: Slot): Int32Array {
  const groups = product(mean.lengths.slice(0, mean.parameter.per.length));
  const count = mean.prior?.[1].length ?? 0;
  const own = product(scale.lengths.slice(scale.parameter.per.length));
  const stride = scale.parameter.per.length > 0 ? own : 0;
  return new Int32Array(count).map((_, i) => scale.offset + Math.floor(i / (count / groups)) * stride + (i % own));
}

export class ParameterSpace {
  readonly slots: Slot[] = [];
  readonly size: number = 0;

  constructor(graph: Graph) {
    const errors: Diagnostic[] = [];
    for (const parameter of graph.parameters) {
      const { resolved, diagnostics } = resolveParameter(graph, parameter);
      errors.push(...diagnostics.filter(({ severity }) => severity === "error"));
      this.slots.push({ ...resolved, parameter, offset: this.size, size: resolved.given.length });
      this.size += resolved.given.length;
    }
    if (errors.length > 0) throw new TrellisError(errors);
    // Every sequence meets all the weights of a net's output.
    const terms = graph.factors.flatMap(({ features = [] }) => features);
    const dense = terms.filter((term) => isLiveTerm(graph, term));
    for (const name of weightNames(graph))
      if (!dense.some(({ weights }) => weights === name)) this.slot(name).sparseRow = sparseRowOf(this.slot(name));
    for (const name of [...weightNames(graph), ...netWeights(graph)])
      this.slot(name).isPacked = this.slot(name).size >= LEAST_PACKED_SIZE && !this.slot(name).held.includes(1);
    for (const slot of this.slots) {
      const name = slot.parameter.prior?.scaledBy;
      if (name) slot.scales = scalesOf(slot, this.slot(name));
    }
  }

  slot(name: string): Slot {
    const slot = this.slots.find(({ parameter }) => parameter.name === name);
    if (!slot) throw new Error(`there is no parameter ${name}`);
    return slot;
  }

  slotsNamed(names: string[]): Slot[] {
    return names.map((name) => this.slot(name));
  }

  /** θ as the model gives it, with NaN where it gives nothing. */
  givenValues(): Float64Array {
    const theta = new Float64Array(this.size);
    for (const slot of this.slots) theta.set(slot.given, slot.offset);
    return theta;
  }

  slotAt(entry: number): Slot {
    const slot = this.slots.find(({ offset, size }) => entry < offset + size);
    if (!slot) throw new Error(`θ has no entry ${entry}`);
    return slot;
  }

  /** 1 for each entry of θ that fitting may change. */
  freeEntries(): Uint8Array {
    const isFree = new Uint8Array(this.size);
    for (const { held, offset } of this.slots)
      isFree.set(
        held.map((isHeld) => 1 - isHeld),
        offset,
      );
    return isFree;
  }

  /** The dimension of the set that fitting searches. */
  freeCount(): number {
    return this.slots.reduce((total, slot) => total + freeCountOf(slot), 0);
  }
}

export function entriesOf(theta: Float64Array, { offset, size }: Slot): Float64Array {
  return theta.subarray(offset, offset + size);
}

export function transposed(values: Float64Array, width: number): Float64Array {
  const [result, height] = [new Float64Array(values.length), values.length / width];
  // A band of rows at a time, which stays in the cache while each column of it is written.
  for (let top = 0; top < height; top += 64) {
    const bottom = Math.min(height, top + 64);
    for (let column = 0; column < width; column++)
      for (let row = top; row < bottom; row++) result[column * height + row] = values[row * width + column];
  }
  return result;
}

/** A parameter's entries as users see them, with its `per` axes first. It may be a copy. */
export function writtenEntriesOf(theta: Float64Array, slot: Slot): Float64Array {
  return slot.sparseRow ? transposed(entriesOf(theta, slot), slot.sparseRow) : entriesOf(theta, slot);
}

/** The length of the last axis: of a probability table's rows, or of a covariance's side. */
export function rowLength({ lengths }: Slot): number {
  return lengths.at(-1) ?? 1;
}

function freeCountOf(slot: Slot): number {
  const width = rowLength(slot);
  let count = 0;
  for (let row = 0; row * width < slot.size; row++) {
    const end = slot.parameter.constraint === "covariance" ? (row % width) + 1 : width;
    let free = 0;
    for (let i = 0; i < end; i++) free += 1 - slot.held[row * width + i];
    count += slot.parameter.constraint === "simplex" ? Math.max(0, free - 1) : free;
  }
  return count;
}

/** "y.mean[calm, 2]", for the part of a parameter that holds an entry of θ and spans its last `rank` axes. */
export function nameOfEntry(graph: Graph, slot: Slot, entry: number, rank = 0): string {
  const axes = axesOf(slot.parameter);
  const path = pathOf(graph, axes, entry - slot.offset).slice(0, axes.length - rank);
  const positions = path.map((position, axis) => positionName(graph, axes[axis], position));
  return positions.length === 0 ? slot.parameter.name : `${slot.parameter.name}[${positions.join(", ")}]`;
}

/** The marks that lie within some slots, and 0 elsewhere. */
export function marksWithin(slots: Slot[], marks: Uint8Array): Uint8Array {
  const chosen = new Uint8Array(marks.length);
  for (const { offset, size } of slots) chosen.set(marks.subarray(offset, offset + size), offset);
  return chosen;
}

/** For each entry of a slot, its entry of θ in a model with other lengths. `parentOf` maps a position along an axis. */
export function sourceEntries(slot: Slot, source: Slot, parentOf: (axis: Axis, index: number) => number): Int32Array {
  const sources = new Int32Array(slot.size).fill(source.offset);
  for (const [a, axis] of axesOf(slot.parameter).entries()) {
    const [stride, sourceStride] = [slot, source].map(({ lengths }) => product(lengths.slice(a + 1)));
    for (let i = 0; i < slot.size; i++)
      sources[i] += sourceStride * parentOf(axis, Math.floor(i / stride) % slot.lengths[a]);
  }
  return sources;
}

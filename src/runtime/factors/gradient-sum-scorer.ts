import { weightsBehind } from "../../ir/nets.js";
import { parametersOf } from "../../ir/walk.js";
import { addEntries } from "../expressions/nodes.js";
import type { GradientSink } from "../expressions/tape.js";
import type { Slot } from "../parameter-space.js";
import { Scorer } from "./scorer.js";

/** A factor without sufficient statistics. It sums its cells' occupancy, and then the gradient itself. */
export abstract class GradientSumScorer extends Scorer {
  readonly readsNets = weightsBehind(this.graph, this.factor).length > 0;
  private readonly slots = [...new Set([...parametersOf(this.factor), ...weightsBehind(this.graph, this.factor)])].map(
    (name) => this.space.slot(name),
  );
  readonly statisticCount = this.slots.reduce((total, { size }) => total + size, this.cells.count);

  /** Where the gradient for an entry of θ is kept. */
  private statisticFor(entry: number): number {
    let first = this.statisticOffset + this.cells.count;
    for (const { offset, size } of this.slots) {
      if (entry >= offset && entry < offset + size) return first + entry - offset;
      first += size;
    }
    throw new Error("the factor does not read this parameter");
  }

  /** The statistics that hold the gradient of a parameter, if the factor depends on it. */
  sumsFor(slot: Slot, statistics: Float64Array): Float64Array | undefined {
    if (!this.slots.includes(slot)) return undefined;
    const first = this.statisticFor(slot.offset);
    return statistics.subarray(first, first + slot.size);
  }

  protected sinkInto(statistics: Float64Array): GradientSink {
    return (offset, gradient) => addEntries(statistics, this.statisticFor(offset), gradient, 0, gradient.length);
  }

  occupancy(statistics: Float64Array): Float64Array {
    return this.own(statistics).slice(0, this.cells.count);
  }

  addGradient(statistics: Float64Array, gradient: Float64Array): void {
    for (const { offset, size } of this.slots)
      addEntries(gradient, offset, statistics, this.statisticFor(offset), size);
  }
}

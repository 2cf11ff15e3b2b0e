import { parametersOf } from "../../ir/walk.js";
import { addEntries } from "../expressions/nodes.js";
import type { GradientSink } from "../expressions/tape.js";
import { Scorer } from "./scorer.js";

/** A factor without sufficient statistics. It sums its cells' occupancy, and then the gradient itself. */
export abstract class GradientSumScorer extends Scorer {
  private readonly slots = parametersOf(this.factor).map((name) => this.space.slot(name));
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

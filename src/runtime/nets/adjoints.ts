import type { Expression, Graph } from "../../ir/graph.js";
import { product } from "../../ir/lookup.js";
import { readsLive } from "../../ir/nets.js";
import { keyOf } from "../../ir/walk.js";
import { shapeOf } from "../expressions/shapes.js";

/** For one sequence: the gradient with respect to expressions of live streams, as the factors hand it back. */
export class Adjoints {
  readonly entries = new Map<string, { expression: Expression; values: Float64Array }>();
  /** What the factors multiply their shares by. */
  sign = 1;

  constructor(
    private readonly graph: Graph,
    private readonly frames: number,
  ) {}

  /** frames × width, to add to; undefined if the expression does not change with θ. */
  of(expression: Expression): Float64Array | undefined {
    const key = keyOf(expression);
    if (!this.entries.has(key) && readsLive(this.graph, [expression])) {
      const values = new Float64Array(this.frames * product(shapeOf(this.graph, expression)));
      this.entries.set(key, { expression, values });
    }
    return this.entries.get(key)?.values;
  }
}

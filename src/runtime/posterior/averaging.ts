import type { Graph } from "../../ir/graph.js";
import { widthOf } from "../../ir/lookup.js";
import type { Marginals } from "../engines/engine.js";
import type { Program } from "../program.js";

/** The values of θ that a query averages over. With none, it runs at the program's own. */
export type Draws = readonly Float64Array[];

/** Does the work with the program at each draw in turn, and leaves the program as it was. */
export function atEachDraw(program: Program, draws: Draws, work: (index: number) => void): void {
  const { theta } = program;
  try {
    if (draws.length === 0) work(0);
    draws.forEach((draw, index) => {
      program.setParameters(draw);
      work(index);
    });
  } finally {
    if (program.theta !== theta) program.setParameters(theta);
  }
}

/** Averages tables. A row of `stride` numbers begins with `width` means and their variances, which gain the means' own. */
export class Average {
  private count = 0;
  private sums: Float64Array = new Float64Array(0);

  constructor(
    private readonly width = 0,
    private readonly stride = 2 * width,
  ) {}

  /** The first table is not copied until a second comes, so it must stay as it is. */
  add(rows: Float64Array): void {
    if (this.count === 1) this.sums = this.sums.slice();
    const { width, stride, sums, count } = this;
    this.count++;
    if (count === 0) this.sums = rows;
    else {
      for (let first = 0; width > 0 && first < rows.length; first += stride)
        for (let i = first; i < first + width; i++)
          sums[i + width] += ((rows[i] - sums[i] / count) ** 2 * count) / (count + 1) || 0;
      for (let i = 0; i < rows.length; i++) sums[i] += rows[i];
    }
  }

  result(): Float64Array {
    return this.count > 1 ? this.sums.map((sum) => sum / this.count) : this.sums;
  }
}

export class AverageMarginals {
  private readonly averages: [string, Average][];

  constructor(graph: Graph) {
    this.averages = graph.variables.map(({ name, type }) => [
      name,
      new Average(type.kind === "discrete" ? 0 : widthOf(graph, type)),
    ]);
  }

  add(marginals: Marginals): void {
    for (const [name, average] of this.averages) average.add(marginals.get(name) ?? new Float64Array(0));
  }

  result(): Marginals {
    return new Map(this.averages.map(([name, average]) => [name, average.result()]));
  }
}

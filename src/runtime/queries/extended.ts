import { fail } from "../../diagnostics/trellis-error.js";
import { counted, quoted } from "../../diagnostics/wording.js";
import type { Graph } from "../../ir/graph.js";
import { widthOf } from "../../ir/lookup.js";
import { type Dataset, rowsOf, type Stretch, sequenceAt } from "../dataset.js";
import { evaluateOverData } from "../expressions/over-data.js";

/** A table with one sequence serves every sequence. */
function futureOf(future: Dataset, id: string, steps: number): Stretch {
  const index = future.ids.length === 1 ? 0 : future.ids.indexOf(id);
  const length = index < 0 ? 0 : sequenceAt(future, index).length;
  if (length === 0) {
    fail("missing-covariate", `the covariates have no rows for sequence ${quoted(id)}`, {
      help: `give it ${counted(steps, "row")}, one for each step`,
    });
  }
  return { ...sequenceAt(future, index), length: Math.min(length, steps) };
}

/** One sequence of a dataset, followed by `steps` frames in which only the `future` covariates are known. */
export function extended(graph: Graph, data: Dataset, index: number, steps: number, future?: Dataset): Stretch {
  const past = sequenceAt(data, index);
  const length = past.length + steps;
  const padded = (values: Float64Array, width: number): Float64Array => {
    const all = new Float64Array(length * width).fill(Number.NaN);
    all.set(rowsOf(values, past, width));
    return all;
  };
  const longer: Dataset = {
    ids: [data.ids[index]],
    offsets: Int32Array.of(0, length),
    streams: new Map(),
    labels: new Map([...data.labels].map(([name, values]) => [name, padded(values, 1)])),
    placeOf: (frame) => (frame < past.length ? data.placeOf?.(past.start + frame) : undefined),
  };
  for (const { name, type, source } of graph.streams) {
    const known = data.streams.get(name);
    if (!known) continue;
    const width = widthOf(graph, type);
    const values = "expression" in source ? evaluateOverData(graph, longer, source.expression) : padded(known, width);
    // A transformed covariate's future frames are those of the covariates' own sequence.
    const coming = !("expression" in source) && future?.streams.get(name);
    if (coming && future)
      values.set(rowsOf(coming, futureOf(future, data.ids[index], steps), width), past.length * width);
    longer.streams.set(name, values);
  }
  return sequenceAt(longer, 0);
}

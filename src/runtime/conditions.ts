import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import type { Graph } from "../ir/graph.js";
import { UNSEEN } from "./binding/discrete-values.js";
import { rowsOf, type Stretch } from "./dataset.js";
import type { Conditions, Engine } from "./engines/engine.js";

/** Clamps every label that the dataset holds. */
export function labelConditions(graph: Graph, sequence: Stretch): Conditions {
  const clamps = graph.labels.flatMap(({ name, of }) => {
    const all = sequence.data.labels.get(name);
    if (!all) return [];
    const cells = rowsOf(all, sequence);
    const values = cells.includes(UNSEEN) ? cells.map((value) => (value === UNSEEN ? Number.NaN : value)) : cells;
    return [{ of, values, mismatch: -Infinity }];
  });
  return { clamps };
}

/** The code of the error for a sequence of probability 0. Optimisers step back from it. */
export const IMPOSSIBLE = "impossible";

export function refuseImpossible(engine: Engine, sequence: Stretch, conditions: Conditions): never {
  const { data, start } = sequence;
  const t = engine.impossibleFrame(sequence, conditions);
  const id = data.ids[data.offsets.indexOf(start)];
  const evidence = conditions.clamps.length > 0 ? "data and labels" : "data";
  return fail(
    IMPOSSIBLE,
    `sequence ${quoted(id)} is impossible: no path of the model fits its ${evidence} at t = ${t}`,
    {
      place: data.placeOf?.(start + t),
      help: "a probability of 0, from `init`, `fix`, a topology, `end` or the training data, rules this frame out; allow it, or correct the data",
    },
  );
}

import { labelConditions, refuseImpossible } from "../conditions.js";
import { type Dataset, type Stretch, sequencesOf } from "../dataset.js";
import type { Clamp } from "../engines/engine.js";
import type { PassResult } from "../parallel/passes.js";
import type { Program } from "../program.js";

/** So hot that the posterior follows labels, hints and zeros alone, however poor the parameters are. */
export const HOT = 1e100;

/** A pass at the program's θ, with more evidence on each sequence than its labels give. */
export function hintedPass(
  program: Program,
  data: Dataset,
  hintsOn: (sequence: Stretch, index: number) => Clamp[],
): PassResult {
  const { graph, engine } = program;
  const sums = new Float64Array(program.statisticCount);
  let value = 0;
  for (const [index, sequence] of sequencesOf(data).entries()) {
    const labels = labelConditions(graph, sequence);
    value += engine.expect(sequence, { ...labels, clamps: [...labels.clamps, ...hintsOn(sequence, index)] }, sums);
    if (value === -Infinity) refuseImpossible(engine, sequence, labels);
  }
  return { value, sums, statistics: program.completed(sums) };
}

import { clampsOf, labelConditions, refuseImpossible } from "../../conditions.js";
import { type Stretch, sequenceAt } from "../../dataset.js";
import type { Conditions } from "../../engines/engine.js";
import type { GuidedTraining } from "../../nets/net-engine.js";
import type { Passes, PassResult } from "../../parallel/passes.js";

/** How a pass treats the guided states and the discrete ones. */
export interface PassSettings {
  /** Without it, the draws are those that queries use. */
  drawing?: GuidedTraining;
  isViterbi?: boolean;
  /** In place of the data's labels. */
  conditionsOf?: (sequence: Stretch, index: number) => Conditions;
}

/** The bound and its statistics over some sequences, at the parameters that the program has. */
export function batchPass({ program, data }: Passes, batch: number[], settings: PassSettings): PassResult {
  const { engine, graph, nets } = program;
  const sums = new Float64Array(program.statisticCount);
  const boundOf = (index: number): number => {
    const sequence = sequenceAt(data, index);
    const conditions = settings.conditionsOf?.(sequence, index) ?? labelConditions(graph, sequence);
    const [best] = settings.isViterbi ? engine.bestPaths(sequence, conditions, 1) : [];
    const clamps = [...conditions.clamps, ...(best ? clampsOf(graph, best) : [])];
    const bound = engine.expect(sequence, { ...conditions, clamps }, sums);
    return bound === -Infinity ? refuseImpossible(engine, sequence, conditions) : bound;
  };
  const sum = (): number => batch.reduce((total, index) => total + boundOf(index), 0);
  const value = nets && settings.drawing ? nets.whileDrawing(settings.drawing, sum) : sum();
  return { value, sums, statistics: program.completed(sums) };
}

import { fail } from "../../../diagnostics/trellis-error.js";
import { quoted } from "../../../diagnostics/wording.js";
import { scoresSegments } from "../../../ir/features.js";
import { boundaryName } from "../../../ir/lookup.js";
import { hasNets } from "../../../ir/nets.js";
import { sequenceIndexOf } from "../../dataset.js";
import { hardClamp } from "../../engines/clamps.js";
import type { Conditions } from "../../engines/engine.js";
import type { Learner } from "../../learners/learner.js";
import { entriesOf } from "../../parameter-space.js";
import { Example } from "../example.js";

/** The example with each frame as a segment of its own, among rivals that are cut alike. */
export function byFrames({ program, sequence, clamped, free, labels }: Example): Example {
  const [{ segments, labels: columns }, { length }] = [program.graph, sequence];
  const { span: place } = columns[0];
  const help = "use `marginalLog`, which needs only the labels' order";
  if (clamped.automaton)
    fail("no-labels", "`crossEntropy` needs a label for each frame, and a transcript has no times", { place, help });
  const cuts = segments.slice(0, 1).map(({ name }) => hardClamp(boundaryName(name), new Float64Array(length).fill(1)));
  const framed = { clamps: [...free.clamps, ...labels, ...cuts] };
  const isPossible = (conditions: Conditions): boolean =>
    program.engine.logLikelihood(sequence, conditions) > -Infinity;
  if (cuts.length > 0 && !isPossible(framed) && isPossible(clamped)) {
    const id = quoted(sequence.data.ids[sequenceIndexOf(sequence)]);
    const message = `\`crossEntropy\` makes each frame a segment, and the model rules that out for the labels of sequence ${id}`;
    fail("no-labels", message, { place, help });
  }
  return new Example(program, sequence, true, framed);
}

/**
 * Where a later stage follows, the segments' features were only the output layer of a net's pre-training. As weights of
 * whole segments they would cut everything into single frames, so they go back to what they were.
 */
export function pretraining<Settings>(learner: Learner<Settings>): Learner<Settings> {
  return function* (training, start, settings, stage) {
    const { graph, space } = training.passes.program;
    const result = yield* learner(training, start, settings, stage);
    if (!hasNets(graph) || result.stop === "diverged" || !training.later) return result;
    const terms = graph.factors.flatMap((factor) =>
      scoresSegments(factor) || graph.segments.some(({ name }) => name === factor.name) ? (factor.features ?? []) : [],
    );
    const theta = result.theta.slice();
    for (const slot of terms.map(({ weights }) => space.slot(weights))) theta.set(entriesOf(start, slot), slot.offset);
    return { ...result, theta };
  };
}

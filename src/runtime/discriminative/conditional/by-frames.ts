import { fail } from "../../../diagnostics/trellis-error.js";
import { quoted } from "../../../diagnostics/wording.js";
import { scoresSegments } from "../../../ir/features.js";
import { boundaryName, present } from "../../../ir/lookup.js";
import { hasNets } from "../../../ir/nets.js";
import type { Learner } from "../../learners/learner.js";
import { entriesOf } from "../../parameter-space.js";
import { Example } from "../example.js";

/** The example with each frame as a segment of its own, among rivals that are cut alike. */
export function byFrames({ program, sequence, clamped, free, labels }: Example): Example {
  const { segments, schedule } = program.graph;
  const place = schedule.find(({ method }) => method === "crossEntropy")?.span;
  if (clamped.automaton) {
    fail("no-labels", "`crossEntropy` needs a label for each frame, and a transcript has no times", {
      place,
      help: "use `marginalLog`, which needs only their order",
    });
  }
  const cuts = segments.slice(0, 1).map(({ name, duration }) => {
    if (duration && duration.min > 1) {
      const message = `\`crossEntropy\` scores single frames, and ${quoted(name)} lasts at least ${duration.min}`;
      fail("no-method", message, { place, help: "remove `min` from the `duration`" });
    }
    return { of: present(boundaryName(name)), values: new Float64Array(sequence.length).fill(1), mismatch: -Infinity };
  });
  return new Example(program, sequence, true, { clamps: [...free.clamps, ...labels, ...cuts] });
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

import type { Label } from "../../../ir/graph.js";
import { baseOf } from "../../../ir/lookup.js";
import { part, sequenceIndexOf } from "../../dataset.js";
import type { Clamp } from "../../engines/engine.js";
import { type Learner, retrained } from "../../learners/learner.js";
import { Program } from "../../program.js";
import { repeating, spelling } from "../../search/label-order.js";
import type { Automaton } from "../../search/search.js";
import { Example } from "../example.js";

/** Labels that stop within so many frames of the end have only been rounded, and their last segment takes the rest. */
const MOST_ROUNDING = 10;

function runsOf(values: Float64Array): number[] {
  return [...values].filter((value, t) => !Number.isNaN(value) && value !== values[t - 1]);
}

/** Undefined if no path can follow the order, as where segments are too short for the model. */
function orderOf(
  { program: { graph }, sequence }: Example,
  { of, values }: Clamp,
  frames: number,
): Automaton | undefined {
  const [segment] = graph.segments;
  const label = graph.labels.find((own) => own.of === of);
  const transcript = label && sequence.data.transcripts?.get(label.name)?.[sequenceIndexOf(sequence)];
  if (!segment && transcript) return transcript.length <= frames ? repeating(of, transcript) : undefined;
  // A run of a state, or of a map of a segment's label, takes any number of steps.
  if (!transcript || (of.op === "map" && !label.format)) return repeating(of, runsOf(values));
  const { min = 1, max = Infinity } = segment.duration ?? {};
  return transcript.length * min <= frames && frames <= transcript.length * max ? spelling(of, transcript) : undefined;
}

/** The example with the order of a timed label in place of its times. Classes and other labels stay. */
export function withoutTimes(example: Example): Example {
  const { program, sequence, clamped, free, labels } = example;
  const [segment] = program.graph.segments;
  const timed = labels.find(({ of }) => (segment ? baseOf(of).name === segment.name : !example.isClass(of)));
  if (!timed || clamped.automaton) return example;
  const covered = timed.values.findLastIndex((value) => !Number.isNaN(value)) + 1;
  const frames = sequence.length - covered > MOST_ROUNDING && !free.segmentWeights ? covered : sequence.length;
  // An empty cell may hide any labels, so their order is not known. A file's gaps come from rounding its times.
  const isFromFile = program.graph.labels.some(({ of, format }) => of === timed.of && format === "file");
  if (!isFromFile && timed.values.subarray(0, frames).some(Number.isNaN)) return example;
  const automaton = orderOf(example, timed, frames);
  if (!automaton) return example;
  const others = labels.filter(({ of }) => baseOf(of).name !== baseOf(timed.of).name);
  return new Example(program, part(sequence, 0, frames), false, {
    ...free,
    clamps: [...free.clamps, ...others],
    automaton,
  });
}

/** An order links a state's frames. One that the plan sums out at each frame is carried for this stage, as under a transcript. */
export function carryingLabels<Settings>(learner: Learner<Settings>): Learner<Settings> {
  return function* (training, start, settings, stage) {
    const { program, data } = training.passes;
    const { model, plan } = program;
    const isSummed = ({ of }: Label): boolean => plan.mixtures.includes(baseOf(of).name);
    if (model.segments.length > 0 || !model.labels.some(isSummed))
      return yield* learner(training, start, settings, stage);
    const labels = model.labels.map((label): Label => (isSummed(label) ? { ...label, format: "transcript" } : label));
    const own = retrained(training, new Program({ ...model, labels }), data);
    try {
      return yield* learner(own, start, settings, stage);
    } finally {
      own.passes.close();
    }
  };
}

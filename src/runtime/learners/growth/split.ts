import { axesOf, baseOf } from "../../../ir/lookup.js";
import { isEmission } from "../../../ir/walk.js";
import { clampsOf, labelConditions, refuseImpossible } from "../../conditions.js";
import { type Dataset, type Stretch, sequencesOf } from "../../dataset.js";
import type { Clamp } from "../../engines/engine.js";
import type { Slice } from "../../expressions/slices.js";
import { GaussianScorer } from "../../factors/gaussian-scorer.js";
import { entriesOf, marksWithin } from "../../parameter-space.js";
import type { Program } from "../../program.js";
import { hintedPass } from "../hinted-pass.js";
import { Maximiser } from "../maximise/maximiser.js";
import type { Mixture } from "./mixture.js";

const ROUNDS = { kMeans: 3, em: 2 };

/** The Gaussian emissions that have a free mean for each component. */
function splittable({ program, name }: Mixture): { scorer: GaussianScorer; means: Slice }[] {
  return program.scorers.flatMap((scorer) => {
    if (!(scorer instanceof GaussianScorer && isEmission(scorer.factor))) return [];
    const means = scorer.sliceFor("mean");
    return means?.slot.parameter.per.includes(name) && !means.slot.held.includes(1) ? { scorer, means } : [];
  });
}

/** Each of the first, heaviest components becomes two, a standard deviation to either side, with half its weight. */
function doubled(from: Mixture, to: Mixture, theta: Float64Array): Float64Array {
  const sideOf = (component: number): number => (component >= from.size ? -1 : component < to.size - from.size ? 1 : 0);
  const copies = to.copied(
    from,
    theta,
    (component) => component % from.size,
    (component) => (sideOf(component) === 0 ? 1 : 0.5),
  );
  const result = copies.slice();
  for (const { scorer, means } of splittable(to)) {
    const axis = scorer.cells.selectors.findIndex((read) => read.op === "variable" && read.name === to.name);
    for (let cell = 0; cell < scorer.cells.count; cell++) {
      const [choices, gaussian] = [scorer.cells.choicesOf(cell), scorer.cellAt(copies, cell)];
      if (Array.isArray(gaussian)) continue;
      for (let d = 0, entry = means.offsetAt(choices); d < means.size; d++, entry++) {
        const variance = gaussian.covariance[scorer.isDiagonal ? d : d * (scorer.width + 1)];
        result[entry] = copies[entry] + sideOf(choices[axis]) * Math.sqrt(variance);
      }
    }
  }
  return result;
}

/** The best path's values of the variables that pass the test, given the labels and some more evidence. */
function alongBestPath(
  { graph, engine }: Program,
  sequence: Stretch,
  given: Clamp[],
  test: (name: string) => boolean,
): Clamp[] {
  const labels = labelConditions(graph, sequence);
  const conditions = { ...labels, clamps: [...labels.clamps, ...given] };
  const [path = refuseImpossible(engine, sequence, conditions)] = engine.bestPaths(sequence, conditions, 1);
  return [...given, ...clampsOf(graph, path).filter(({ of }) => test(baseOf(of).name))];
}

/** Up to twice the components: a split, and then k-means and EM on the frames that the best path gives each state. */
export function* split(
  from: Mixture,
  to: Mixture,
  before: Float64Array,
  data: Dataset,
): Generator<undefined, Float64Array> {
  const { program, name } = to;
  from.program.setParameters(before);
  const aligned = sequencesOf(data).map((sequence) => alongBestPath(from.program, sequence, [], (own) => own !== name));
  program.centreOn(data);
  const maximiser = new Maximiser(program, data);
  const slots = program.space.slots.filter(({ parameter }) => axesOf(parameter).includes(name));
  const isFree = marksWithin(slots, program.space.freeEntries());

  let theta = doubled(from, to, from.ranked(before));
  for (let round = 0; round < ROUNDS.kMeans + ROUNDS.em; round++) {
    const isHard = round < ROUNDS.kMeans;
    if (isHard) {
      // Among components that differ in their means alone, the best is the nearest.
      const alike = to.copied(from, from.ranked(before), () => 0);
      for (const { means } of splittable(to)) alike.set(entriesOf(theta, means.slot), means.slot.offset);
      theta = alike;
    }
    const { statistics } = hintedPass(program.setParameters(theta), data, (sequence, s) =>
      isHard ? alongBestPath(program, sequence, aligned[s], (own) => own === name) : aligned[s],
    );
    theta = maximiser.maximise(theta, statistics, isFree);
    yield undefined;
  }
  return theta;
}

import { rootOfSpread } from "../../planner/closed-form.js";
import { isContinuous, spreadOf } from "../../planner/factor-form.js";
import { factorCovariance } from "../../stdlib/numerics/covariance.js";
import { sequencesOf } from "../dataset.js";
import { FREE } from "../engines/engine.js";
import type { Scorer } from "../factors/scorer.js";
import { nameOfEntry } from "../parameter-space.js";
import type { Training } from "./learner.js";
import { spreadSlice, varianceFloors } from "./maximise/floors.js";

/** An emission whose density has narrowed to a spike somewhere, and the names of those places. */
export interface Collapse {
  scorer: Scorer;
  names: string[];
  /** Whether a floor stopped it. */
  isFloored: boolean;
}

function flooredNames(
  { passes, maximiser: { floors }, isFree }: Training,
  scorer: Scorer,
  theta: Float64Array,
): string[] {
  const [slice, spread] = [spreadSlice(scorer), spreadOf(scorer.factor)];
  if (!slice || !spread) return [];
  const { slot } = slice;
  const isMatrix = scorer.factor.family === "MvNormal";
  const length = isMatrix ? scorer.width ** 2 : 1;
  const power = rootOfSpread(spread) ? 2 : 1;
  const firsts = Array.from({ length: slot.size / length }, (_, i) => slot.offset + i * length);
  const isAtFloor = (first: number): boolean => {
    const margin = theta.slice(first, first + length).map((value, i) => {
      const floor = floors[first + i] > 0 ? Math.max(floors[first + i], 1e-12 * value ** power) : 0;
      return value ** power - 2 * floor;
    });
    return (
      isFree.subarray(first, first + length).includes(1) &&
      floors[first] > 0 &&
      !(isMatrix ? factorCovariance(margin) : margin[0] > 0)
    );
  };
  return firsts.filter(isAtFloor).map((first) => nameOfEntry(passes.program.graph, slot, first, isMatrix ? 2 : 0));
}

/** For a family of real numbers that has no floor: the cells whose variance is below the floor that it would have. */
function spikeNames({ passes: { data } }: Training, scorer: Scorer): string[] {
  const { family, cells, width } = scorer;
  if (!family.marginal || ["count", "binary", "category"].includes(family.support)) return [];
  const { target } = scorer.framesOf(data);
  const floors = varianceFloors(target, width);
  const typical = scorer.typicalTerms(data);
  const isSpike = (cell: number): boolean => {
    const args = scorer.argumentsAt(cell, typical);
    // A state that emits nothing but zeros has no variance, and a bounded likelihood.
    const isAllZeros = (d: number): boolean =>
      family.inflates !== undefined && (family.marginal?.(args, d).cdf(0) ?? 0) > 0.999;
    return floors.some((floor, d) => (family.marginal?.(args, d).variance ?? Infinity) < floor && !isAllZeros(d));
  };
  return [...Array(cells.count).keys()].filter(isSpike).map((cell) => cells.describe(cell) || scorer.factor.name);
}

/** Around a continuous state, noise of 0 is an ordinary boundary, unless the state has none either. */
function isPredictedExactly({ passes: { program, data } }: Training, scorer: Scorer): boolean {
  const sequence = sequencesOf(data).reduce((a, b) => (b.length > a.length ? b : a));
  const floors = varianceFloors(scorer.framesOf(data).target, scorer.width);
  let isExact = false;
  program.engine.predict(sequence, FREE, sequence.length - 1, (_, factor, mixture) => {
    if (program.scorers[factor] === scorer)
      isExact = mixture.some(({ args }) => floors.some((floor, d) => args[1][d] < floor));
  });
  return isExact;
}

export function collapsesAt(training: Training, theta: Float64Array): Collapse[] {
  const { program } = training.passes;
  program.setParameters(theta);
  return program.scorers.flatMap((scorer) => {
    const { factor } = scorer;
    if (factor.target.op !== "stream") return [];
    // Within segments, a stretch of repeated values can take a label to itself, as it can a discrete state.
    const readsState = isContinuous(program.graph, factor) && !program.body?.continuous;
    const isFloored = spreadSlice(scorer) !== undefined;
    const isLearned = !readsState && program.plan.closedForms.obstacles.length > 0;
    const names = isFloored ? flooredNames(training, scorer, theta) : isLearned ? spikeNames(training, scorer) : [];
    return names.length > 0 && (!readsState || isPredictedExactly(training, scorer))
      ? { scorer, names, isFloored }
      : [];
  });
}

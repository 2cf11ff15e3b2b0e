import { isEmission } from "../../../ir/walk.js";
import { rootOfSpread } from "../../../planner/closed-form.js";
import { isContinuous } from "../../../planner/factor-form.js";
import { componentValues } from "../../../stdlib/distributions/elementwise.js";
import { type Dataset, frameCount } from "../../dataset.js";
import { sliceOf } from "../../expressions/slices.js";
import { satisfies } from "../../factors/argument-check.js";
import type { Scorer } from "../../factors/scorer.js";
import type { Program } from "../../program.js";
import type { Guides } from "./guides.js";

/** The weight in a cell of a frame that the guides put elsewhere. */
const STRAY_WEIGHT = 0.005;
const MOST_SAMPLED_FRAMES = 20_000;

/** The frames that stand for the data, and the cell of each, taking the first value where a variable has no guide. */
function guidedCells(scorer: Scorer, data: Dataset, guides: Guides): { frames: number[]; cells: number[] } {
  const bound = scorer.framesOf(data);
  const stride = Math.ceil(frameCount(data) / MOST_SAMPLED_FRAMES);
  const frames = Array.from({ length: Math.ceil(frameCount(data) / stride) }, (_, i) => i * stride).filter((frame) =>
    bound.appliesAt(frame),
  );
  const cells = frames.map(
    (frame) =>
      bound.contexts[frame] * scorer.cellsPerContext +
      scorer.columns.indexOf(({ name, lag }) => guides.get(name)?.[frame - lag] || 0),
  );
  return { frames, cells };
}

/** Starts the entries that `isOpen` marks from each family's own guess. Tied entries get their cells' average. */
export function guessArguments(
  program: Program,
  data: Dataset,
  guides: Guides,
  start: Float64Array,
  isOpen: Uint8Array,
): Float64Array {
  const [totals, counts] = [new Float64Array(start.length), new Float64Array(start.length)];
  for (const scorer of program.scorers) {
    const { factor, family, width } = scorer;
    const guess = family.scalar?.guess;
    if (!guess || !isEmission(factor) || isContinuous(program.graph, factor)) continue;
    const roots = family.arguments.map(({ name }) => rootOfSpread(factor.arguments[name]));
    const slices = family.arguments.map(({ name }, a) =>
      sliceOf(program.space, roots[a] ?? factor.arguments[name], scorer.cells.selectors),
    );
    if (
      !slices.some(
        (slice) => slice && isOpen.subarray(slice.slot.offset, slice.slot.offset + slice.slot.size).includes(1),
      )
    )
      continue;
    const { target } = scorer.framesOf(data);
    if (factor.target.op !== "stream" || target.length === 0) continue;
    const typical = scorer.typicalTerms(data);
    const { frames, cells } = guidedCells(scorer, data, guides);
    scorer.setParameters(start);
    for (let cell = 0; cell < scorer.cells.count; cell++) {
      const args = scorer.argumentsAt(cell, typical);
      for (let d = 0; d < width; d++) {
        const average = (of: (y: number) => number): number => {
          let [sum, mass] = [0, 0];
          frames.forEach((frame, i) => {
            const y = target[frame * width + d];
            const value = Number.isNaN(y) ? y : of(y);
            if (Number.isNaN(value)) return;
            sum += (cells[i] === cell ? 1 : STRAY_WEIGHT) * value;
            mass += cells[i] === cell ? 1 : STRAY_WEIGHT;
          });
          return sum / mass;
        };
        const values = componentValues(args, d, new Float64Array(args.length));
        guess({ average }, values);
        slices.forEach((slice, a) => {
          if (!slice || !satisfies(slice.slot.parameter.constraint, values.subarray(a, a + 1))) return;
          const entry = slice.offsetAt(scorer.cells.choicesOf(cell)) + (d % slice.size);
          totals[entry] += roots[a] ? Math.sqrt(values[a]) : values[a];
          counts[entry]++;
        });
      }
    }
  }
  return start.map((value, entry) => (isOpen[entry] && counts[entry] > 0 ? totals[entry] / counts[entry] : value));
}

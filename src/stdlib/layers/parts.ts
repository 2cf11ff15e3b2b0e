import type { Random } from "../numerics/random.js";
import type { Settings } from "../transforms/transform.js";
import type { Applied, Frames, LayerSetting, WeightSignature } from "./layer.js";

/** A piece of a layer, which takes the next `weightCount` of its weights. */
export interface Step {
  weightCount: number;
  apply(input: Frames, weights: Float64Array[]): Applied;
}

export const lengthOf = ({ values, width }: Frames): number => values.length / width;

export function addInto(total: Float64Array, values: Float64Array): void {
  for (let i = 0; i < values.length; i++) total[i] += values[i];
}

/** The steps in turn. There is at least one. */
export function chain(steps: Step[]): Step {
  const starts = [0];
  for (const { weightCount } of steps) starts.push(starts[starts.length - 1] + weightCount);
  const share = (arrays: Float64Array[], i: number): Float64Array[] => arrays.slice(starts[i], starts[i + 1]);
  return {
    weightCount: starts[steps.length],
    apply(input, weights) {
      const applied: Applied[] = [];
      for (const [i, step] of steps.entries())
        applied.push(step.apply(i === 0 ? input : applied[i - 1].output, share(weights, i)));
      return {
        output: applied[steps.length - 1].output,
        pull(adjoint, gradients, inputAdjoint) {
          // Without the input's adjoint, nothing before the first weights needs one.
          const first = inputAdjoint ? 0 : steps.findIndex(({ weightCount }) => weightCount > 0);
          if (first < 0) return;
          let later = adjoint;
          for (let i = steps.length - 1; i > first; i--) {
            const earlier = new Float64Array(applied[i - 1].output.values.length);
            applied[i].pull(later, share(gradients, i), earlier);
            later = earlier;
          }
          applied[first].pull(later, share(gradients, first), inputAdjoint);
        },
      };
    },
  };
}

/** The sum of two steps' results on one input. */
export function sumOf(first: Step, second: Step): Step {
  const split = first.weightCount;
  return {
    weightCount: split + second.weightCount,
    apply(input, weights) {
      const [a, b] = [first.apply(input, weights.slice(0, split)), second.apply(input, weights.slice(split))];
      const values = a.output.values.slice();
      addInto(values, b.output.values);
      return {
        output: { values, width: a.output.width },
        pull(adjoint, gradients, inputAdjoint) {
          a.pull(adjoint, gradients.slice(0, split), inputAdjoint);
          b.pull(adjoint, gradients.slice(split), inputAdjoint);
        },
      };
    },
  };
}

/** Uniform, with a variance of 2 / (fanIn + fanOut). */
export function drawGlorot(weights: Float64Array, fanIn: number, fanOut: number, random: Random): void {
  const bound = Math.sqrt(6 / (fanIn + fanOut));
  for (let i = 0; i < weights.length; i++) weights[i] = bound * (2 * random() - 1);
}

export const noWeights = { weights: (): WeightSignature[] => [], initialise: (): void => {} };

export const outputSize: LayerSetting = {
  name: "size",
  doc: "The numbers in a frame of the result.",
  type: "count",
  takesDomain: true,
};

/** The fault of the first of these settings that is 0. */
export function zeroFault(settings: Settings, ...names: string[]): { fault: string } | undefined {
  const name = names.find((each) => settings[each] === 0);
  return name === undefined ? undefined : { fault: `\`${name}\` must be at least 1` };
}

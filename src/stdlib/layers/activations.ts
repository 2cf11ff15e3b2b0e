import { machine } from "../../kernels/module.js";
import { scratchCopy, withScratch } from "../../kernels/scratch.js";
import { logSoftmax } from "../functions/softmax.js";
import type { Layer } from "./layer.js";
import { lengthOf, noWeights, type Step } from "./parts.js";

interface Activation extends Step {
  doc: string;
}

const BLOCK = 2 ** 12;

/** The logistic function with a scale of 1, and tanh with 2. Either's slope is (1 − y)(y + scale − 1). */
function squashing(scale: number): Step {
  return {
    weightCount: 0,
    apply({ values, width }) {
      const result = new Float64Array(values.length);
      for (let start = 0; start < values.length; start += BLOCK)
        withScratch(() => {
          const block = scratchCopy(values.subarray(start, start + BLOCK));
          machine().kernels.squash(block.byteOffset, block.byteOffset, block.length, scale);
          result.set(block, start);
        });
      return {
        output: { values: result, width },
        pull(adjoint, _, inputAdjoint) {
          if (!inputAdjoint) return;
          for (let i = 0; i < result.length; i++)
            inputAdjoint[i] += adjoint[i] * (1 - result[i]) * (result[i] + (scale - 1));
        },
      };
    },
  };
}

const rectifying: Step = {
  weightCount: 0,
  apply({ values, width }) {
    const result = new Float64Array(values.length);
    // Signs are unpredictable, so neither loop branches on them.
    for (let i = 0; i < values.length; i++) result[i] = 0.5 * (values[i] + Math.abs(values[i]));
    return {
      output: { values: result, width },
      pull(adjoint, _, inputAdjoint) {
        if (inputAdjoint) for (let i = 0; i < result.length; i++) inputAdjoint[i] += adjoint[i] * +(result[i] > 0);
      },
    };
  },
};

const normalising: Step = {
  weightCount: 0,
  apply(input) {
    const shapes = [[lengthOf(input), input.width]];
    const result = new Float64Array(input.values.length);
    logSoftmax.forward(result, [input.values], shapes);
    return {
      output: { values: result, width: input.width },
      pull(adjoint, _, inputAdjoint) {
        if (inputAdjoint) logSoftmax.backward([inputAdjoint], adjoint, result, [input.values], shapes);
      },
    };
  },
};

/** Each has the name of the function of expressions that does the same. */
export const activations: Record<string, Activation> = {
  relu: { ...rectifying, doc: "The larger of each number and 0." },
  tanh: { ...squashing(2), doc: "The hyperbolic tangent of each number." },
  logistic: { ...squashing(1), doc: "1 / (1 + exp(−x)) of each number." },
  logSoftmax: { ...normalising, doc: "Turns each frame into log probabilities." },
};

export const activationLayers: Layer[] = Object.entries(activations).map(([name, { doc, apply }]) => ({
  name,
  doc,
  settings: [],
  input: "numbers",
  width: (input) => input,
  ...noWeights,
  activations: () => [name],
  apply,
}));

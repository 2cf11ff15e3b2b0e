import type { Layer } from "./layer.js";
import { lengthOf, noWeights, type Step, zeroFault } from "./parts.js";

/** Of an input of some length, makes `count(length)` frames, with frame t a copy of `source(t, length)`. */
export function picking(count: (length: number) => number, source: (t: number, length: number) => number): Step {
  return {
    weightCount: 0,
    apply(input) {
      const { width } = input;
      const length = lengthOf(input);
      const frames = count(length);
      const values = new Float64Array(frames * width);
      for (let t = 0; t < frames; t++) {
        const from = source(t, length) * width;
        values.set(input.values.subarray(from, from + width), t * width);
      }
      return {
        output: { values, width },
        pull(adjoint, _, inputAdjoint) {
          if (!inputAdjoint) return;
          for (let t = 0; t < frames; t++) {
            const from = source(t, length) * width;
            for (let i = 0; i < width; i++) inputAdjoint[from + i] += adjoint[t * width + i];
          }
        },
      };
    },
  };
}

/** One frame from each run of `stride`. A last run too short to have the frame at `offset` gives its last. */
export function thinning(stride: number, offset = stride - 1): Step {
  return picking(
    (length) => Math.ceil(length / stride),
    (t, length) => Math.min(t * stride + offset, length - 1),
  );
}

export const subsample: Layer = {
  name: "subsample",
  doc: "Keeps the last frame of every `stride`.",
  settings: [{ name: "stride", doc: "The frames that it reads for each that it gives.", type: "count", default: 2 }],
  input: "numbers",
  width: (input, settings) => zeroFault(settings, "stride") ?? input,
  stride: ({ stride }) => Number(stride),
  ...noWeights,
  apply: (input, _, { stride }) => thinning(Number(stride)).apply(input, []),
};

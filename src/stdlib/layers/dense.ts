import { addLargeProduct, transposed } from "../../kernels/products.js";
import type { Random } from "../numerics/random.js";
import type { Axis } from "../signature.js";
import type { Settings } from "../transforms/transform.js";
import { activations } from "./activations.js";
import { dropoutSteps, rateFault } from "./dropout.js";
import type { Applied, Frames, Layer } from "./layer.js";
import { chain, drawGlorot, lengthOf, outputSize, type Step, zeroFault } from "./parts.js";

/** weights × frame + bias for each frame. The bias may be left out. */
export function applyAffine(input: Frames, [matrix, bias]: Float64Array[]): Applied {
  const width = matrix.length / input.width;
  const values = new Float64Array(lengthOf(input) * width);
  if (bias) for (let start = 0; start < values.length; start += width) values.set(bias, start);
  addLargeProduct(values, input, transposed({ values: matrix, width: input.width }));
  return {
    output: { values, width },
    pull: (adjoint, gradients, inputAdjoint) => pullAffine(input, matrix, adjoint, gradients, inputAdjoint),
  };
}

export function pullAffine(
  input: Frames,
  matrix: Float64Array,
  adjoint: Float64Array,
  [toMatrix, toBias]: Float64Array[],
  inputAdjoint?: Float64Array,
): void {
  const width = matrix.length / input.width;
  addLargeProduct(toMatrix, transposed({ values: adjoint, width }), input);
  if (toBias)
    for (let start = 0; start < adjoint.length; start += width)
      for (let i = 0; i < width; i++) toBias[i] += adjoint[start + i];
  if (inputAdjoint) addLargeProduct(inputAdjoint, { values: adjoint, width }, { values: matrix, width: input.width });
}

const affine: Step = { weightCount: 2, apply: applyAffine };

function initialise(weights: Float64Array[], _width: number, _settings: Settings, random: Random): void {
  for (let i = 0; i < weights.length; i += 2) {
    const [matrix, bias] = weights.slice(i);
    drawGlorot(matrix, matrix.length / bias.length, bias.length, random);
    bias.fill(0);
  }
}

export const linear: Layer = {
  name: "linear",
  doc: "weights × frame + bias.",
  settings: [outputSize],
  input: "numbers",
  width: (_, settings) => zeroFault(settings, "size") ?? (settings.size as Axis),
  weights: (input, { size }) => [
    { name: "weights", shape: [size as Axis, input] },
    { name: "bias", shape: [size as Axis] },
  ],
  activations: () => [undefined],
  initialise,
  apply: applyAffine,
};

const perHiddenLayer = <Item>({ layers }: Settings, item: Item): Item[] => new Array(Number(layers)).fill(item);

export const mlp: Layer = {
  name: "mlp",
  doc: "A multilayer perceptron: hidden layers, and then a linear one.",
  settings: [
    outputSize,
    { name: "hidden", doc: "The units in each hidden layer.", type: "count", default: 64 },
    { name: "layers", doc: "How many hidden layers there are.", type: "count", default: 1 },
    { name: "activation", doc: "The hidden units' function.", type: ["relu", "tanh", "logistic"], default: "relu" },
    { name: "dropout", doc: "The share of hidden units that training drops.", type: "number", default: 0 },
  ],
  input: "numbers",
  width: (_, settings) =>
    zeroFault(settings, "size", "hidden") ?? rateFault(settings, "dropout") ?? (settings.size as Axis),
  weights(input, settings) {
    const widths = [input, ...perHiddenLayer(settings, settings.hidden), settings.size] as Axis[];
    return widths.slice(1).flatMap((width, i) => [
      { name: `weights${i + 1}`, shape: [width, widths[i]] },
      { name: `bias${i + 1}`, shape: [width] },
    ]);
  },
  activations(settings) {
    if (settings.dropout) return undefined;
    return [...perHiddenLayer(settings, String(settings.activation)), undefined];
  },
  initialise,
  apply(input, weights, settings, noise) {
    const hidden = [affine, activations[String(settings.activation)], ...dropoutSteps(settings, noise)];
    return chain([...perHiddenLayer(settings, hidden).flat(), affine]).apply(input, weights);
  },
};

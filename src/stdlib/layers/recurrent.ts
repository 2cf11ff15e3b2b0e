import type { Axis } from "../signature.js";
import type { Settings } from "../transforms/transform.js";
import { applyAffine } from "./dense.js";
import { dropoutSteps, rateFault } from "./dropout.js";
import type { Layer, LayerSetting, Noise, WeightSignature } from "./layer.js";
import { applyLstmPass } from "./lstm-pass.js";
import { chain, drawGlorot, lengthOf, type Step, sumOf, zeroFault } from "./parts.js";
import { picking, thinning } from "./subsample.js";

/** One pass's weights, their gradients and a packed copy must fit in scratch memory together. */
const MOST_WEIGHTS = 2 ** 24;

const SETTINGS: LayerSetting[] = [
  { name: "size", doc: "The cells of each LSTM, and the numbers in a frame of the result.", type: "count" },
  { name: "layers", doc: "How many are stacked.", type: "count", default: 1 },
  { name: "dropout", doc: "The share of each LSTM's outputs that training drops.", type: "number", default: 0 },
  { name: "peepholes", doc: "Whether each gate also sees its own cell.", type: "boolean", default: false },
  {
    name: "halfRate",
    doc: "Runs on one frame of each pair, and gives both its result.",
    type: "boolean",
    default: false,
  },
  { name: "pyramid", doc: "Keeps the even frames after each layer but the last.", type: "boolean", default: false },
];

type Role = "weights" | "recurrent" | "bias" | "peepholes" | "projection";

function weightsOf(input: Axis, settings: Settings, isTwoWay: boolean): (WeightSignature & { role: Role })[] {
  const size = Number(settings.size);
  return Array.from({ length: Number(settings.layers) }).flatMap((_, layer) => {
    const shapes: [Role, Axis[]][] = [
      ["weights", [4 * size, layer === 0 ? input : size]],
      ["recurrent", [4 * size, size]],
      ["bias", [4 * size]],
    ];
    if (settings.peepholes) shapes.push(["peepholes", [3, size]]);
    if (isTwoWay) shapes.push(["projection", [size, size]]);
    return (isTwoWay ? ["Forward", "Backward"] : [""]).flatMap((direction) =>
      shapes.map(([role, shape]) => ({ name: `${role}${direction}${layer + 1}`, shape, role })),
    );
  });
}

function sizeFault(input: Axis, size: number): { fault: string } | undefined {
  const count = 4 * size * (size + (typeof input === "number" ? input : size));
  if (count <= MOST_WEIGHTS) return undefined;
  return {
    fault: `an LSTM of ${size} cells on ${input} numbers has ${count} weights, and the most is ${MOST_WEIGHTS}`,
  };
}

const strideOf = ({ pyramid, layers }: Settings): number => (pyramid ? 2 ** (Number(layers) - 1) : 1);

const reversing = picking(
  (length) => length,
  (t, length) => length - 1 - t,
);

function stackOf(settings: Settings, isTwoWay: boolean, noise: Noise | undefined): Step[] {
  const pass = [{ weightCount: settings.peepholes ? 4 : 3, apply: applyLstmPass }, ...dropoutSteps(settings, noise)];
  const projected = [...pass, { weightCount: 1, apply: applyAffine }];
  const layer = isTwoWay ? sumOf(chain(projected), chain([reversing, ...projected, reversing])) : chain(pass);
  return Array.from({ length: Number(settings.layers) }).flatMap((_, i) =>
    settings.pyramid && i > 0 ? [thinning(2), layer] : [layer],
  );
}

function recurrentLayer(name: string, doc: string, isTwoWay: boolean): Layer {
  return {
    name,
    doc,
    settings: SETTINGS,
    input: "numbers",
    width: (input, settings) =>
      zeroFault(settings, "size", "layers") ??
      rateFault(settings, "dropout") ??
      sizeFault(input, Number(settings.size)) ??
      Number(settings.size),
    weights: (input, settings) => weightsOf(input, settings, isTwoWay).map(({ name, shape }) => ({ name, shape })),
    stride: strideOf,
    initialise(weights, inputWidth, settings, random) {
      const size = Number(settings.size);
      for (const [i, { role, shape }] of weightsOf(inputWidth, settings, isTwoWay).entries()) {
        if (role === "bias") weights[i].fill(0).fill(1, size, 2 * size);
        else if (role === "peepholes") weights[i].fill(0);
        else drawGlorot(weights[i], Number(shape[1]), size, random);
      }
    },
    apply(input, weights, settings, noise) {
      const stack = stackOf(settings, isTwoWay, noise);
      if (!settings.halfRate) return chain(stack).apply(input, weights);
      const doubling = picking(
        () => Math.ceil(lengthOf(input) / strideOf(settings)),
        (t) => t >> 1,
      );
      return chain([thinning(2, (noise?.epoch ?? 0) % 2), ...stack, doubling]).apply(input, weights);
    },
  };
}

export const lstm = recurrentLayer("lstm", "Long short-term memory, from the first frame to the last.", false);
export const bilstm = recurrentLayer("bilstm", "An LSTM in each direction, projected and summed.", true);

import type { Settings } from "../transforms/transform.js";
import type { Layer, Noise } from "./layer.js";
import { noWeights, type Step } from "./parts.js";

/** Sets a share of the numbers to 0, and scales up the rest so that each keeps its mean. */
export function dropping(rate: number, noise: Noise | undefined): Step {
  return {
    weightCount: 0,
    apply({ values, width }) {
      const scale = noise ? 1 / (1 - rate) : 1;
      const isKept = new Uint8Array(values.length).fill(1);
      if (noise && rate > 0) for (let i = 0; i < values.length; i++) isKept[i] = Number(noise.random() >= rate);
      const addKept = (total: Float64Array, from: Float64Array): Float64Array => {
        for (let i = 0; i < from.length; i++) total[i] += isKept[i] * scale * from[i];
        return total;
      };
      return {
        output: { values: addKept(new Float64Array(values.length), values), width },
        pull(adjoint, _, inputAdjoint) {
          if (inputAdjoint) addKept(inputAdjoint, adjoint);
        },
      };
    },
  };
}

/** The step that a layer's `dropout` setting asks for, if any. */
export function dropoutSteps({ dropout }: Settings, noise: Noise | undefined): Step[] {
  return noise && dropout ? [dropping(Number(dropout), noise)] : [];
}

export function rateFault(settings: Settings, name: string): { fault: string } | undefined {
  return Number(settings[name]) < 1 ? undefined : { fault: `\`${name}\` must be below 1, not ${settings[name]}` };
}

export const dropout: Layer = {
  name: "dropout",
  doc: "In training, sets numbers to 0 at random and scales up the rest. Otherwise it changes nothing.",
  settings: [{ name: "rate", doc: "The share of the numbers that become 0.", type: "number", default: 0.5 }],
  input: "numbers",
  width: (input, settings) => rateFault(settings, "rate") ?? input,
  ...noWeights,
  apply: (input, _, { rate }, noise) => dropping(Number(rate), noise).apply(input, []),
};

import type { Axis } from "../signature.js";
import type { Settings } from "../transforms/transform.js";
import type { Layer, LayerSetting } from "./layer.js";
import { noWeights, zeroFault } from "./parts.js";

// A frame may be seen as channels × bands: one channel's bands, then the next one's, as `deltas` lays them out.

export const bandsSetting: LayerSetting = {
  name: "bands",
  doc: "The bands in each channel of the input.",
  type: "count",
};

export function bandsFault(input: Axis, settings: Settings): { fault: string } | undefined {
  const { bands } = settings;
  if (typeof input === "number" && input % Number(bands) === 0) return undefined;
  return zeroFault(settings, "bands") ?? { fault: `real[${input}] does not divide into channels of real[${bands}]` };
}

const pooledWidth = (input: number, { bands, size }: Settings): number =>
  (input / Number(bands)) * Math.ceil(Number(bands) / Number(size));

export const pool: Layer = {
  name: "pool",
  doc: "The largest of each run of neighbouring bands, in every channel.",
  settings: [{ name: "size", doc: "The bands in a run.", type: "count", default: 2 }, bandsSetting],
  input: "numbers",
  width: (input, settings) =>
    zeroFault(settings, "size") ?? bandsFault(input, settings) ?? pooledWidth(Number(input), settings),
  ...noWeights,
  apply({ values, width }, _, settings) {
    const [bands, size] = [Number(settings.bands), Number(settings.size)];
    const winners = new Uint32Array(pooledWidth(values.length, settings));
    const result = new Float64Array(winners.length);
    for (let channel = 0, run = 0; channel < values.length; channel += bands)
      for (let start = channel; start < channel + bands; start += size, run++) {
        const end = Math.min(start + size, channel + bands);
        let best = start;
        for (let i = start + 1; i < end; i++) if (values[i] > values[best] || Number.isNaN(values[i])) best = i;
        winners[run] = best;
        result[run] = values[best];
      }
    return {
      output: { values: result, width: pooledWidth(width, settings) },
      pull(adjoint, _gradients, inputAdjoint) {
        if (inputAdjoint) for (let run = 0; run < winners.length; run++) inputAdjoint[winners[run]] += adjoint[run];
      },
    };
  },
};

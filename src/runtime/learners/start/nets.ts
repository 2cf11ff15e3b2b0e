import { lengthOf } from "../../../ir/lookup.js";
import { layerNamed } from "../../../stdlib/layers/index.js";
import type { Random } from "../../../stdlib/numerics/random.js";
import { measuredSettings } from "../../nets/encoding.js";
import { inputScales } from "../../nets/input-scales.js";
import type { Passes } from "../../parallel/passes.js";

/** Draws the nets' weights that the model leaves open. */
export function drawNets({ program, data }: Passes, theta: Float64Array, random: Random): void {
  const [{ graph, space }, scales] = [program, inputScales(program, data)];
  for (const layer of graph.nets.flatMap(({ layers }) => layers)) {
    const slots = layer.weights.map((name) => space.slot(name));
    const drawn = slots.map(({ size }) => new Float64Array(size));
    layerNamed(layer.name).initialise(drawn, lengthOf(graph, layer.input), measuredSettings(graph, layer), random);
    for (const [s, { offset, size, given }] of slots.entries())
      for (let i = 0; i < size; i++)
        if (Number.isNaN(given[i])) theta[offset + i] = drawn[s][i] * (scales.get(offset + i) ?? 1);
  }
}

import { lengthOf } from "../../../ir/lookup.js";
import { layerNamed } from "../../../stdlib/layers/index.js";
import type { Random } from "../../../stdlib/numerics/random.js";
import { measuredSettings } from "../../nets/encoding.js";
import type { Program } from "../../program.js";

/** Draws the nets' weights that the model leaves open. */
export function drawNets({ graph, space }: Program, theta: Float64Array, random: Random): void {
  for (const layer of graph.nets.flatMap(({ layers }) => layers)) {
    const slots = layer.weights.map((name) => space.slot(name));
    const drawn = slots.map(({ size }) => new Float64Array(size));
    layerNamed(layer.name).initialise(drawn, lengthOf(graph, layer.input), measuredSettings(graph, layer), random);
    for (const [s, { offset, size, given }] of slots.entries())
      for (let i = 0; i < size; i++) if (Number.isNaN(given[i])) theta[offset + i] = drawn[s][i];
  }
}

import { lengthOf, lengthsOf, product } from "../../ir/lookup.js";
import { isLive, layerOf } from "../../ir/nets.js";
import { layerNamed } from "../../stdlib/layers/index.js";
import { summaryOfStream } from "../column-summary.js";
import type { Dataset } from "../dataset.js";
import type { Program } from "../program.js";
import { measuredSettings } from "./encoding.js";

/** Stands for the input's axis, to show where the weights have it. */
const INPUT = "(input)";

/** The unit of each weight that multiplies data: 1 over that data's root mean square. So a net ignores its input's units. */
export function inputScales({ graph, space }: Program, data: Dataset): Map<number, number> {
  const scales = new Map<number, number>();
  for (const { source } of graph.streams) {
    if (!("layer" in source) || isLive(graph, source.layer.input)) continue;
    const [layer, values] = [layerOf(graph, source.layer), data.streams.get(source.layer.input)];
    const definition = layerNamed(layer.name);
    if (!values || definition.input === "discrete") continue;
    const { means, variances } = summaryOfStream(values, lengthOf(graph, layer.input));
    for (const [w, { shape }] of definition.weights(INPUT, measuredSettings(graph, layer)).entries()) {
      if (!shape.includes(INPUT)) continue;
      const { offset, size } = space.slot(layer.weights[w]);
      const step = product(lengthsOf(graph, shape.slice(shape.indexOf(INPUT) + 1)));
      for (let i = 0; i < size; i++) {
        const d = Math.floor(i / step) % means.length;
        scales.set(offset + i, 1 / (Math.sqrt(means[d] ** 2 + variances[d]) || 1));
      }
    }
  }
  return scales;
}

import type { Layer } from "./layer.js";
import { drawGlorot, zeroFault } from "./parts.js";

export const embedding: Layer = {
  name: "embedding",
  doc: "A learned vector for each value of a discrete input. A missing value gives zeros.",
  settings: [{ name: "size", doc: "The numbers in a vector.", type: "count" }],
  input: "discrete",
  width: (_, settings) => zeroFault(settings, "size") ?? Number(settings.size),
  weights: (input, { size }) => [{ name: "weights", shape: [input, Number(size)] }],
  initialise: ([table], inputWidth, { size }, random) => drawGlorot(table, inputWidth, Number(size), random),
  apply({ values: positions }, [table], { size }) {
    const width = Number(size);
    const values = new Float64Array(positions.length * width);
    for (const [t, position] of positions.entries())
      if (position >= 0) values.set(table.subarray(position * width, (position + 1) * width), t * width);
    return {
      output: { values, width },
      pull(adjoint, [toTable]) {
        for (const [t, position] of positions.entries())
          if (position >= 0) for (let i = 0; i < width; i++) toTable[position * width + i] += adjoint[t * width + i];
      },
    };
  },
};

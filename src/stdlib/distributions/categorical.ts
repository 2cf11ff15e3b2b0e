import { drawIndex } from "../numerics/random.js";
import type { Distribution } from "./distribution.js";

export const categorical: Distribution = {
  name: "Categorical",
  doc: "One of a finite set of values.",
  arguments: [{ name: "probs", doc: "Each value's probability.", constraint: "simplex", shape: "categories" }],
  support: "category",
  rank: 0,
  uses: ["emit", "hidden", "duration"],
  logDensity: (y, args) => (Number.isNaN(y[0]) ? 0 : Math.log(args[0][y[0]])),
  addGradient(y, args, weight, out) {
    if (!Number.isNaN(y[0])) out[0][y[0]] += weight / args[0][y[0]];
  },
  sample([probs], random, out) {
    out[0] = drawIndex(probs, random);
  },
};

import type { Distribution } from "./distribution.js";

export const flat: Distribution = {
  name: "Flat",
  doc: "Bounds a segment's length, and adds nothing to the score.",
  arguments: [],
  support: "count",
  rank: 0,
  uses: ["duration"],
  logDensity: () => 0,
  addGradient() {},
  sample() {
    throw new Error("`Flat` is no distribution");
  },
};

import type { Distribution } from "./distribution.js";

/** The family of a factor that is a sum of features. Without them it weighs every value alike. */
export const features: Distribution = {
  name: "Features",
  doc: "A log-linear weight, which nothing normalises.",
  arguments: [],
  support: "category",
  rank: 0,
  uses: [],
  logDensity: () => 0,
  addGradient() {},
  sample() {
    throw new Error("features are no distribution");
  },
};

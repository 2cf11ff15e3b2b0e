export const PRUNERS = ["max-marginal", "vertex", "beam", "greedy", "random", "none"] as const;

export type Pruner = (typeof PRUNERS)[number];

export const USUAL_STRENGTH = 0.8;

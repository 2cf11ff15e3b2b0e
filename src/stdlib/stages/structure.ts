import { type Conflict, type Declarations, type Options, stage } from "./signature.js";

const iterations = { doc: "The iterations of EM before each round of splits.", type: "count", default: 3 } as const;

const priorFrames = {
  doc: "For the variational bound: the degrees of freedom of the prior on each variance.",
  type: "nonnegative",
  range: { above: 0 },
  default: 2,
} as const;

const splitting = {
  iterations,
  stop: {
    doc: "What a split must improve. With `states`, by default `count`.",
    type: ["mdl", "bic", "aic", "vb", "count"],
    default: "mdl",
  },
  states: { doc: "The most states.", type: "count" },
  weight: {
    doc: "Multiplies the price of a split's parameters. By default 1, or 2 where `split` learns a `tie` by `mdl`.",
    type: "nonnegative",
  },
  minFrames: { doc: "The fewest frames that a new state may have.", type: "count", range: { least: 2 }, default: 10 },
  priorFrames,
} as const satisfies Declarations;

function stopConflict({ stop, states, score = "gaussian" }: Options): Conflict | undefined {
  if (stop === "count" && states === undefined)
    return { option: "stop", message: "`stop: count` needs `states`", help: "write `states: 200`" };
  if (stop === "vb" && score !== "gaussian")
    return { option: "stop", message: "`stop: vb` is for `score: gaussian`", help: "use `stop: mdl`" };
  return undefined;
}

const SPLITTING = {
  isStructural: true,
  usual: (written: Options): unknown => "states" in written && { stop: "count" },
  conflict: stopConflict,
} as const;

export const SPLIT = stage({
  ...SPLITTING,
  name: "split",
  doc: "Successive state splitting: learns a `tie` and its labels' lengths, or the number of a chain's states.",
  options: {
    ...splitting,
    temporalWeight: {
      doc: "The same as `weight`, for a split in time. By default 20 under `mdl`, and otherwise 1.",
      type: "nonnegative",
    },
  },
});

export const CLUSTER = stage({
  ...SPLITTING,
  name: "cluster",
  doc: "Learns a `tie` by decision trees, with questions about the neighbouring labels.",
  options: {
    ...splitting,
    score: { doc: "The model of a leaf.", type: ["gaussian", "autoregressive", "ldm"], default: "gaussian" },
    order: { doc: "The lags of that autoregression.", type: "count", default: 2, needs: { score: ["autoregressive"] } },
  },
});

export const GROW = stage({
  name: "grow",
  doc: "Chooses how many mixture components each state has, by the variational bound.",
  options: {
    iterations,
    by: {
      doc: "Double all of a label's mixtures at once, or add one component to one state.",
      type: ["doubling", "one"],
      default: "doubling",
    },
    concentration: {
      doc: "Of the Dirichlet prior on each weight.",
      type: "nonnegative",
      range: { above: 0 },
      default: 0.01,
    },
    priorFrames,
  },
  isStructural: true,
});

export const PREDICTIVE = "predictive";

export const PREDICTIVE_STAGE = stage({
  name: PREDICTIVE,
  doc: "As the last stage: replaces each emitted Gaussian by its posterior predictive, a Student-t.",
  options: { priorFrames },
});

export const structureStages = [SPLIT, CLUSTER, GROW, PREDICTIVE_STAGE];

export function isStructural(method: string): boolean {
  return structureStages.some((own) => own.name === method && own.isStructural);
}

import { BY_GRADIENT, boundaries, costOptions, gradientDefaults, gradientOptions } from "./discriminative.js";
import { stepConflict } from "./optimizers.js";
import { type Conflict, type Options, stage, type Traits } from "./signature.js";

// The stages that raise the labels' probability given the data.

export const CML = stage({
  ...BY_GRADIENT,
  name: "cml",
  doc: "Conditional maximum likelihood: the probability of the labels, given the data.",
  options: {
    ...gradientOptions(),
    boundaries,
    objective: {
      doc: "With `joint`, the probability of labels and data together: maximum likelihood by gradient.",
      type: ["conditional", "joint"],
      default: "conditional",
    },
  },
});

export const MARGINAL_LOG = stage({
  ...BY_GRADIENT,
  name: "marginalLog",
  doc: "The probability of the labels' order, given the data. Their times are ignored.",
  options: gradientOptions(),
});

export const CROSS_ENTROPY = stage({
  ...BY_GRADIENT,
  name: "crossEntropy",
  doc: "The probability of each frame's label, with every frame scored as a segment of its own.",
  options: gradientOptions(),
});

const PASSES = { gradient: 20, ebw: 10 };

const flattenedOptions = {
  ...gradientOptions(
    `By default ${PASSES.gradient} of \`irpropPlus\` if the model emits, ${PASSES.ebw} under \`ebw\`, and otherwise as for \`cml\`.`,
    { update: ["gradient"] },
  ),
  boundaries,
  ...costOptions(0),
  update: { doc: "By the gradient, or by extended Baum-Welch.", type: ["gradient", "ebw"], default: "gradient" },
  scale: {
    doc: "The power that flattens the posterior. By default, set from the examples.",
    type: "nonnegative",
    range: { above: 0 },
  },
  flatten: {
    doc: "Whether the power is on each labelling's total, or on each path. By default `labels` for classes or with `rivals`, and otherwise `paths`, which `cost` and `boost` need.",
    type: ["labels", "paths"],
  },
  rivals: { doc: "How many wrong label strings to list.", type: "count", range: { least: 1 }, default: 10 },
  smoothing: {
    doc: "I-smoothing, in frames of the ML estimate for each Gaussian and each row.",
    type: "nonnegative",
    default: 20,
    needs: { update: ["ebw"] },
  },
  damping: {
    doc: "The least E, as a multiple of the rivals' occupancy.",
    type: "nonnegative",
    default: 2,
    needs: { update: ["ebw"] },
  },
} as const;

/** Whether the options weigh each path by a cost. */
export function isCosted({ cost, boost }: { cost?: unknown; boost?: unknown }): boolean {
  return cost !== undefined || Number(boost) > 0;
}

/** Densities overfit on the way to their optimum, with or without features beside them. */
function flattenedDefaults(written: Options, traits: Traits) {
  const isBrief = traits.emits && !written.batch;
  const flatten = isCosted(written) ? ("paths" as const) : "rivals" in written && ("labels" as const);
  return {
    ...gradientDefaults(written, traits, isBrief ? { optimizer: "irpropPlus", iterations: PASSES.gradient } : {}),
    ...(written.update === "ebw" && { iterations: PASSES.ebw }),
    ...(flatten && { flatten }),
  };
}

function listingConflict(written: Options): Conflict | undefined {
  const option = written.flatten === "labels" ? "flatten" : ["rivals", "accuracy"].find((name) => name in written);
  if (!option || !isCosted(written)) return stepConflict(written);
  const message = `\`cost\` and \`boost\` weigh all paths, and do not go with this \`${option}\``;
  return { option, message, help: "leave it out" };
}

export const MMI = stage({
  ...BY_GRADIENT,
  name: "mmi",
  doc: "Maximum mutual information: the flattened probability of the labels, given the data.",
  options: flattenedOptions,
  usual: flattenedDefaults,
  conflict: (written) =>
    written.cost && written.boost === undefined
      ? { option: "cost", message: "`cost` has no effect on `mmi` without a `boost`", help: "add `boost: 1`" }
      : listingConflict(written),
});

export const MPE = stage({
  ...BY_GRADIENT,
  name: "mpe",
  doc: "Minimum phone error: the expected accuracy under the flattened posterior.",
  options: {
    ...flattenedOptions,
    accuracy: {
      doc: "Without a `cost`, what counts in labels with times: frames, or Povey's overlaps of segments.",
      type: ["frames", "segments"],
      default: "frames",
    },
  },
  usual: flattenedDefaults,
  conflict: listingConflict,
});

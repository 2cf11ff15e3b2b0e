import {
  BY_GRADIENT,
  boundaries,
  costOptions,
  DISCRIMINATIVE,
  gradientDefaults,
  gradientOptions,
  learn,
  monitoring,
  usualLearning,
} from "./discriminative.js";
import { stepConflict } from "./optimizers.js";
import { type Options, stage, stopping, type Traits } from "./signature.js";

// The stages that make the right labels outscore their rivals.

const MCE_PASSES = { gradient: 20, closedForm: 3 };

export const MCE = stage({
  ...BY_GRADIENT,
  name: "mce",
  doc: "Minimum classification error: a smoothed count of the sequences that lose to their best rivals.",
  options: {
    ...gradientOptions(`By default ${MCE_PASSES.gradient}; ${MCE_PASSES.closedForm} in closed form.`, {
      update: ["gradient"],
    }),
    boundaries,
    update: {
      doc: "Follow the gradient, or re-estimate in closed form.",
      type: ["gradient", "closedForm"],
      default: "gradient",
    },
    loss: {
      doc: "A `sigmoid` gives up on gross errors. `softplus`, the default in closed form, learns most from them.",
      type: ["sigmoid", "softplus"],
      default: "sigmoid",
    },
    slope: {
      doc: "How steep the loss is. By default, set from the examples.",
      type: "nonnegative",
      range: { above: 0 },
    },
    rivals: {
      doc: "How many wrong labellings compete with the right one.",
      type: "count",
      range: { least: 1 },
      default: 4,
    },
    exponent: {
      doc: "Pools the rivals' scores: 0 is their mean, and more favours the best. By default, set from the examples.",
      type: "nonnegative",
    },
    rivalWeight: { doc: "Multiplies the rivals' score; 0 leaves the likelihood.", type: "nonnegative", default: 1 },
    perFrame: {
      doc: "Divide a sequence's shortfall by its length. In closed form, by default `false`.",
      type: "boolean",
      default: true,
    },
    paths: {
      doc: "A labelling scores the sum over its paths, or the best one.",
      type: ["sum", "best"],
      default: "sum",
    },
    rivalShare: {
      doc: "The share of the largest safe weight that the rivals' statistics get.",
      type: "nonnegative",
      range: { below: 1 },
      default: 0.7,
      needs: { update: ["closedForm"] },
    },
  },
  usual: (written, traits) => ({
    ...gradientDefaults(written, traits, { iterations: MCE_PASSES.gradient }),
    ...(written.update === "closedForm" &&
      ({ iterations: MCE_PASSES.closedForm, loss: "softplus", perFrame: false } as Options)),
  }),
});

const [STEPS_A_PASS, LARGEST_BATCH] = [100, 64];

export const LARGE_MARGIN = stage({
  ...BY_GRADIENT,
  name: "largeMargin",
  doc: "Make the right labels outscore each rival by a margin for each of its errors.",
  options: {
    ...gradientOptions(
      `By default 5 of \`adagrad\`, averaged, in about ${STEPS_A_PASS} mini-batches of at most ${LARGEST_BATCH}.`,
    ),
    boundaries,
    form: {
      doc: "A hinge for each rival, on their soft maximum, or on their expected score. By default `token` for classes, and otherwise `string`.",
      type: ["token", "string", "lattice"],
    },
    margin: { doc: "The log score to win by, for each wrong label.", type: "nonnegative" },
    marginFrom: {
      doc: "How to set `margin` from the examples, if it is left out.",
      type: ["median", "heuristic", "leastLoss"],
      default: "median",
    },
    rivals: {
      doc: "List only this many of the best rivals, at the stage's start. By default all, or 20 where strings must be listed.",
      type: "count",
      range: { least: 1 },
    },
    convex: {
      doc: "Freeze the reference's path, with its best components or their posteriors.",
      type: ["best", "posterior"],
    },
    weighting: { doc: "How much each sequence counts.", type: ["equal", "outlier", "slope"], default: "equal" },
    slope: {
      doc: "How steep that weighting's sigmoid is. By default, set from the examples.",
      type: "nonnegative",
      range: { above: 0 },
      needs: { weighting: ["slope"] },
    },
  },
  // Line searches stall at a hinge's kinks, and a few passes of averaged small steps overfit less than many whole ones.
  usual: (written, traits) =>
    gradientDefaults(written, traits, {
      optimizer: "adagrad",
      average: true,
      batch: Math.min(Math.ceil(traits.sequences / STEPS_A_PASS), LARGEST_BATCH),
    }),
});

/** Line searches stall at the kinks of a maximum. */
const SMALL_STEPS = { optimizer: "adagrad", rate: 0.3, batch: 1, average: true, iterations: 20 } as const;

const bySmallSteps = (written: Options, traits: Traits) => gradientDefaults(written, traits, SMALL_STEPS);

const hingeOptions = {
  ...gradientOptions(
    `By default ${SMALL_STEPS.iterations} of \`adagrad\`, averaged, at a \`rate\` of ${SMALL_STEPS.rate} and one sequence a step.`,
  ),
  boundaries,
  ...costOptions(1),
} as const;

export const HINGE = stage({
  ...BY_GRADIENT,
  name: "hinge",
  doc: "Make the right path outscore every other by that path's cost. With `boost: 0`, the perceptron loss.",
  options: hingeOptions,
  usual: bySmallSteps,
});

export const RAMP = stage({
  ...BY_GRADIENT,
  name: "ramp",
  doc: "Like `hinge`, with the model's own best path in place of the right one.",
  options: {
    ...hingeOptions,
    penalty: {
      doc: "The multiple of its cost that is taken off in finding that path.",
      type: "nonnegative",
      default: 0,
    },
  },
  usual: bySmallSteps,
  conflict: (written) =>
    written.boost === 0 && !written.penalty
      ? { option: "boost", message: "`boost: 0` leaves nothing to learn from", help: "give more, or a `penalty`" }
      : stepConflict(written),
});

export const ONLINE_UPDATES = ["match", "approx", "diag", "drop", "passiveAggressive", "perceptron", "full"] as const;

export type OnlineUpdate = (typeof ONLINE_UPDATES)[number];

export const ONLINE = stage({
  ...DISCRIMINATIVE,
  name: "online",
  doc: "Decodes one sequence at a time, and corrects the parameters after each mistake.",
  options: {
    ...stopping(20),
    ...monitoring,
    boundaries,
    learn,
    update: { doc: "How a mistake moves the parameters.", type: ONLINE_UPDATES, default: "match" },
    cost: {
      doc: "How wrong a path is, and so the margin to ask for: its wrong frames, or its edit distance.",
      type: ["frames", "edits"],
      default: "frames",
    },
    c: {
      doc: "How far one mistake may move the parameters. By default, set from the examples.",
      type: "nonnegative",
      range: { above: 0 },
    },
    average: { doc: "Return the average of the parameters over the steps.", type: "boolean", default: true },
  },
  usual: (_, traits) => usualLearning(traits),
});

export const KERNEL_MACHINE = stage({
  ...DISCRIMINATIVE,
  name: "kernelMachine",
  doc: "The hidden Markov kernel machine: a soft margin for each wrong labelling, solved in the dual.",
  options: {
    ...monitoring,
    ...stopping(20, 1e-5),
    boundaries,
    c: {
      doc: "The cost of each frame by which a margin falls short.",
      type: "nonnegative",
      range: { above: 0 },
      default: 5,
    },
  },
});

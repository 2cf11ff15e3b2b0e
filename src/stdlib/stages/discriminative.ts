import { optimizerDefaults, optimizerOptions, type Preference, stepConflict } from "./optimizers.js";
import { type Declarations, type Declared, type Options, stopping, type Traits } from "./signature.js";

// What the stages that learn to tell labels apart have in common.

export const DISCRIMINATIVE = { isDiscriminative: true, runsToItsLimit: true } as const;

export const monitoring = {
  tolerance: stopping().tolerance,
  heldOut: {
    doc: "A share of the sequences to set aside. The result has the fewest errors on them, and then the best criterion.",
    type: "nonnegative",
    range: { below: 1 },
    default: 0,
  },
  patience: { doc: "How many iterations may pass without a gain on those.", type: "count", default: 10 },
} as const satisfies Declarations;

export const boundaries = {
  doc: "With `known`, rivals keep the labelled segments' boundaries, as in classifying segments.",
  type: ["known"],
} as const;

export type MonitorSettings = Declared<typeof monitoring> & { iterations: number; boundaries?: "known" };

export const learn = {
  doc: "Which parameters move: a kind, or those of one name. By default `weights`, where features stand beside an `emit` and there is no net.",
  type: ["all", "weights", "emissions", "means"],
  takesParameters: true,
  default: "all",
} as const;

/** Features that stand beside an `emit` correct it, so they alone move. */
export function usualLearning({ emits, hasFeatures, hasNets }: Traits): { learn?: string } {
  return emits && hasFeatures && !hasNets ? { learn: "weights" } : {};
}

const PASSES = "By default 50; 5 on mini-batches, 1,000 with line searches, and 15 with a net.";

/** `passes` tells of the default `iterations`. `needs` is as in `optimizerOptions`. */
export function gradientOptions(passes = PASSES, needs?: Record<string, readonly string[]>) {
  return {
    iterations: { doc: `The most passes over the data. ${passes}`, type: "count" },
    ...monitoring,
    learn,
    ...optimizerOptions(needs),
  } as const satisfies Declarations;
}

export function gradientDefaults(written: Options, traits: Traits, own?: Preference) {
  return { ...usualLearning(traits), ...optimizerDefaults(written, traits, own) };
}

export type GradientSettings = Declared<ReturnType<typeof gradientOptions>> &
  ReturnType<typeof gradientDefaults> &
  MonitorSettings;

/** What a stage that follows a gradient declares, unless it has defaults or conflicts of its own. */
export const BY_GRADIENT = {
  ...DISCRIMINATIVE,
  usual: (written: Options, traits: Traits) => gradientDefaults(written, traits),
  conflict: stepConflict,
};

export const COSTS = ["frames", "mpe", "overlap", "scaledOverlap"] as const;

export type CostName = (typeof COSTS)[number];

export function costOptions(boost: number) {
  return {
    cost: {
      doc: "How wrong a path is: by its frames, or by its segments' overlaps. By default `overlap` for segments with a `duration`, and otherwise `frames`.",
      type: COSTS,
    },
    boost: {
      doc: "The multiple of its cost that is added to each rival's log score.",
      type: "nonnegative",
      default: boost,
    },
  } as const satisfies Declarations;
}

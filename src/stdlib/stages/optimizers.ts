import type { Conflict, Declarations, Options, Traits } from "./signature.js";

const LINE_SEARCHES = ["lbfgs", "conjugateGradient"] as const;
const SIGN_BASED = ["rpropPlus", "rpropMinus", "irpropPlus", "irpropMinus", "adaptiveRate", "adaptiveStep"] as const;
/** Those whose every step is in proportion to `rate`. */
const PACED = ["sgd", "adagrad", "rmsprop", "adam"] as const;
export const STEP_RULES = [...SIGN_BASED, "quickprop", ...PACED] as const;

export const OPTIMIZERS = [...LINE_SEARCHES, ...STEP_RULES] as const;

export type OptimizerName = (typeof OPTIMIZERS)[number];
export type StepRuleName = (typeof STEP_RULES)[number];

export const isStepRule = (name: OptimizerName): name is StepRuleName => STEP_RULES.some((own) => own === name);

const RPROP = { rate: 0.0125, batch: 0 };

/** A rule without a `rate` here sets its own from the gradients, since no number suits all amounts of data. */
export const RULE_DEFAULTS: Record<StepRuleName, { rate?: number; batch: number; momentum?: number }> = {
  rpropPlus: RPROP,
  rpropMinus: RPROP,
  irpropPlus: RPROP,
  irpropMinus: RPROP,
  adaptiveRate: { batch: 0 },
  adaptiveStep: RPROP,
  quickprop: { batch: 0 },
  sgd: { batch: 8 },
  adagrad: { rate: 0.1, batch: 8 },
  rmsprop: { rate: 0.01, batch: 8 },
  adam: { rate: 0.02, batch: 8, momentum: 0.9 },
};

const ITERATIONS = { lines: 1000, whole: 50, batches: 5 };
/** Beyond this, a dense step costs more than a sequence's sparse gradient. */
const MOST_DENSE_WEIGHTS = 2 ** 17;

const NET_RATES: Partial<Record<OptimizerName, number>> = { adam: 0.003, rmsprop: 0.001, adagrad: 0.02, sgd: 0.1 };
const FOR_NETS = { batch: 1, clip: 5, iterations: 15 };
/** With nets, the rate holds for this share of a run, and then falls to `LAST_PACE` of itself. */
const STEADY_SHARE = 0.6;
const LAST_PACE = 0.1;

/** `needs` is what the stage must be doing, if it can also learn without a gradient. */
export function optimizerOptions(needs: Record<string, readonly string[]> = {}) {
  const takenBy = (optimizer: readonly OptimizerName[]) => ({ needs: { ...needs, optimizer } });
  const [stepped, paced] = [STEP_RULES, PACED].map((rules) => ({ ...takenBy(rules), steers: true as const }));
  return {
    optimizer: {
      doc: "How to follow the gradient. Unless the stage has its own: `adam` with a net, `lbfgs` with features (`adagrad` beyond 131,072 weights), and otherwise `irpropPlus`.",
      type: OPTIMIZERS,
      needs,
    },
    rate: {
      doc: "The size of a step, or of the first one where steps adapt. Each optimiser has its own default.",
      type: "nonnegative",
      ...stepped,
    },
    batch: {
      doc: "The sequences in a mini-batch; 0 is all of them. Each optimiser has its own default.",
      type: "count",
      ...stepped,
    },
    average: { doc: "Return the average of the parameters over the steps.", type: "boolean", ...stepped },
    momentum: {
      doc: "The share of a step that carries over: by default 0 for `sgd`, and 0.9 for `adam`.",
      type: "nonnegative",
      range: { below: 1 },
      ...takenBy(["sgd", "adam"]),
    },
    clip: {
      doc: `Shorten each step's gradient to at most this length; 0 is no limit. With a net, by default ${FOR_NETS.clip}.`,
      type: "nonnegative",
      default: 0,
      ...paced,
    },
    decay: {
      doc: "Multiplies `rate` at each iteration. With a net, by default what brings it to a tenth in the end.",
      type: "nonnegative",
      range: { above: 0, most: 1 },
      default: 1,
      ...paced,
    },
    decayAfter: {
      doc: "How many iterations keep the full `rate`. With a net and no `decay`, by default 60% of them.",
      type: "count",
      default: 1,
      ...paced,
    },
    weightDecay: {
      doc: "Each step's gradient loses this multiple of each weight of a feature or a net.",
      type: "nonnegative",
      default: 0,
      ...paced,
    },
    minStep: {
      doc: "The least that a step which adapts by signs may become. By default 0, or half of `rate` on mini-batches.",
      type: "nonnegative",
      ...takenBy(SIGN_BASED),
    },
    maxStep: {
      doc: "The most that such a step, or Quickprop's, may become. By default 1 (10 for `adaptiveRate`), or Rprop's `rate` if that is more.",
      type: "nonnegative",
      ...takenBy([...SIGN_BASED, "quickprop"]),
    },
  } as const satisfies Declarations;
}

export function stepConflict({ minStep, maxStep }: Options): Conflict | undefined {
  if (!(Number(minStep) > Number(maxStep))) return undefined;
  return { option: "minStep", message: "`minStep` is above `maxStep`", help: "swap them" };
}

/** A criterion's own defaults. If it names an optimiser, the others hold under that one alone. */
export type Preference = Options & { optimizer?: OptimizerName };

/** Features with a prior have an optimum that is worth reaching. Densities overfit on the way to theirs. */
function usualOptimizer(written: Options, { hasNets, hasFeatures, size }: Traits, own: Preference): OptimizerName {
  const { rate, batch, average, clip, decay, decayAfter, weightDecay } = written;
  if (hasNets) return "adam";
  if (clip || decay || decayAfter || weightDecay) return "adagrad";
  if (own.optimizer || !hasFeatures) return own.optimizer ?? "irpropPlus";
  if (size > MOST_DENSE_WEIGHTS || batch || average) return "adagrad";
  return rate ? "irpropPlus" : "lbfgs";
}

/** A decay that settles the weights by the end of a run. */
function settling({ decay, decayAfter, iterations = FOR_NETS.iterations }: Options): Options {
  if (decay !== undefined) return {};
  const steady = Number(decayAfter ?? Math.ceil(STEADY_SHARE * Number(iterations)));
  return { decayAfter: steady, decay: LAST_PACE ** (1 / Math.max(1, Number(iterations) - steady)) };
}

/** Nets learn by many small steps, whatever the criterion. */
export function optimizerDefaults(
  written: Options,
  traits: Traits,
  own: Preference = {},
): { optimizer: OptimizerName; iterations: number } {
  const optimizer = (written.optimizer as OptimizerName | undefined) ?? usualOptimizer(written, traits, own);
  const rate = traits.hasNets ? NET_RATES[optimizer] : undefined;
  const preferred = rate
    ? { ...FOR_NETS, rate, ...settling(written) }
    : (own.optimizer ?? optimizer) === optimizer && own;
  const usual: Options = { ...(isStepRule(optimizer) && RULE_DEFAULTS[optimizer]), ...preferred };
  const pace = !isStepRule(optimizer) ? "lines" : (written.batch ?? usual.batch) ? "batches" : "whole";
  return { iterations: ITERATIONS[pace], ...usual, optimizer };
}

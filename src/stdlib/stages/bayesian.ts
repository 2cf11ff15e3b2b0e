import { components } from "./likelihood.js";
import { type Conflict, type Declarations, type Options, stage, stopping, type Traits } from "./signature.js";

const SWEEPS = 1000;

function sweepConflict({ weights, parameters, boundaries }: Options): Conflict | undefined {
  if (weights === "integrated" || (parameters !== "maximised" && boundaries !== "viterbi")) return undefined;
  const [option, word] = parameters === "maximised" ? ["parameters", parameters] : ["boundaries", boundaries];
  return { option, message: `\`${option}: ${word}\` needs \`weights: integrated\``, help: "add that to this stage" };
}

export const GIBBS = stage({
  name: "gibbs",
  doc: "Draws from the posterior: whole paths, and then the parameters.",
  options: {
    iterations: { doc: "The sweeps of each chain, warm-up included.", type: "count", default: SWEEPS },
    warmup: {
      doc: "The first sweeps, which are not kept. By default half of them, but at most 1,000 or a tenth, whichever is more.",
      type: "count",
    },
    chains: {
      doc: "How many chains to run; by default one, under `parameters: maximised`.",
      type: "count",
      range: { least: 1 },
      default: 4,
    },
    start: {
      doc: "In place of a short climb: a draw from the prior, or one given random labels and equal parts.",
      type: ["prior", "flat"],
    },
    steps: { doc: "How a parameter without a conjugate draw moves.", type: ["slice", "metropolis"], default: "slice" },
    weights: {
      doc: "With `integrated`, each sequence's or segment's label is drawn in turn, given the counts of the others.",
      type: ["drawn", "integrated"],
      default: "drawn",
    },
    parameters: {
      doc: "With `maximised`, a step of EM follows the integrated labels, and only the last sweep is kept.",
      type: ["drawn", "maximised"],
      default: "drawn",
    },
    boundaries: {
      doc: "Take the segments from the model's `jumps(...)`, or before each sweep from the best path.",
      type: ["jumps", "viterbi"],
    },
    stayDivisor: {
      doc: "For that path, divides the probability of not ending a segment.",
      type: "nonnegative",
      range: { least: 1 },
      default: 1,
      needs: { boundaries: ["viterbi"] },
    },
    exits: {
      doc: "For that path, count all of a state's exits, or only one.",
      type: ["counted", "once"],
      default: "counted",
      needs: { boundaries: ["viterbi"] },
    },
    components,
  },
  usual({ iterations = SWEEPS, parameters }): { warmup: number; chains?: number } {
    const sweeps = Number(iterations);
    if (parameters === "maximised") return { chains: 1, warmup: Math.max(0, sweeps - 1) };
    return { warmup: Math.floor(Math.min(sweeps / 2, Math.max(1000, sweeps / 10))) };
  },
  conflict: sweepConflict,
  runsToItsLimit: true,
  takesStarts: true,
});

export const VB = stage({
  name: "vb",
  doc: "Variational Bayes: a posterior that keeps parameters and hidden variables apart, and a bound on the evidence.",
  options: stopping(),
});

const BATCH = 16;
const GUIDED_BATCHES = 25;
const NET_RATE = 0.003;

const batch = {
  doc: `The sequences in a mini-batch; 0 is all of them. With a \`guide\`, by default no more than 1/${GUIDED_BATCHES} of them.`,
  type: "count",
  default: BATCH,
} as const;

const usualBatch = (_: Options, { hasGuides, sequences }: Traits): { batch?: number } =>
  hasGuides ? { batch: Math.min(BATCH, Math.ceil(sequences / GUIDED_BATCHES)) } : {};

const guided = {
  start: {
    doc: "With a `guide`, what the warm-up follows: a plain VAE and then k-means by unit or by state, random alignments, or the labels. By default `units`; `random` with labels; `none` in a later stage, or where the state's means have an `init`.",
    type: ["units", "clusters", "random", "labels", "none"],
  },
  warmup: {
    doc: "With a `guide`, how many of the iterations belong to the start. By default a fifth, or half under `start: labels`.",
    type: "count",
  },
  codes: {
    doc: "Whether a guided state's own distribution is averaged over the guide, or scored at one draw.",
    type: ["expected", "drawn"],
    default: "expected",
  },
  paths: {
    doc: "With a `guide`, sum over the discrete paths, or take the best one.",
    type: ["sum", "best"],
    default: "sum",
  },
  clip: {
    doc: "With a `guide`, shorten each step's gradient, taken for each frame, to at most this length; 0 is no limit.",
    type: "nonnegative",
    default: 50,
  },
} as const satisfies Declarations;

/** The options of `svi` that mean nothing without a `guide`. */
export const GUIDED_OPTIONS = [...Object.keys(guided), "netRate"];

export const SVI = stage({
  name: "svi",
  doc: "Variational Bayes by natural-gradient steps on mini-batches. An iteration goes through the data once.",
  options: {
    ...stopping(50, 1e-5),
    batch,
    rate: {
      doc: "A constant step. By default step n is (n + 1)^−0.6; with a `guide`, 1 over the batches in an iteration.",
      type: "nonnegative",
      range: { above: 0, most: 1 },
    },
    netRate: { doc: "With a `guide`, Adam's step.", type: "nonnegative", default: NET_RATE },
    ...guided,
  },
  usual: usualBatch,
  runsToItsLimit: true,
});

export const AUTOENCODE = stage({
  name: "autoencode",
  doc: "For a model with a `guide`: Adam on the variational bound, for nets and all other parameters.",
  options: {
    ...stopping(50, 0),
    batch,
    rate: { doc: "Adam's step.", type: "nonnegative", default: NET_RATE },
    ...guided,
  },
  usual: usualBatch,
  runsToItsLimit: true,
});

import { listed, nearest, quoted } from "../diagnostics/wording.js";
import type { Scoring } from "../ir/graph.js";
import { SMOOTHINGS } from "../runtime/language/smoothings.js";
import type { LanguageModel } from "../runtime/lattices/language-model.js";
import { PRUNERS, type Pruner } from "../runtime/lattices/pruners.js";
import type { Progress } from "../runtime/learners/train.js";
import { MCD_CONVENTIONS, type McdConvention } from "../runtime/metrics/cepstral-distance.js";
import type { StackCycle } from "../runtime/search/search.js";
import type { TextFile } from "../runtime/search/word-lines.js";
import { scoringOptions, stages } from "../stdlib/stages.js";
import type { Message } from "./compilation.js";
import type { Data } from "./data.js";
import type { Lattices } from "./lattices.js";
import { OptionError } from "./option-error.js";

export interface WarningOptions {
  onWarning?: (warning: Message) => void;
}

/** For a model with a segment. A text may come with the name that errors are to give it. */
export interface SentenceOptions {
  /** A word and its labels on each line. Transcripts are then in words. */
  lexicon?: string | TextFile;
  /** In HTK's notation, over the lexicon's words, or else over labels. */
  grammar?: string | TextFile;
  /** A label that may come before, between and after words. */
  silence?: string;
  /** Weighs the lexicon's words, or else the labels, in place of the labels' own chain. */
  languageModel?: LanguageModel;
}

export interface FitOptions extends WarningOptions, Scoring, Omit<SentenceOptions, "grammar" | "languageModel"> {
  /** Replaces the file's schedule. */
  method?: string;
  /** Caps each stage. */
  iterations?: number;
  /** Stop when an iteration gains less than this for each frame; with 0, every iteration runs. */
  tolerance?: number;
  restarts?: number;
  /** For a `gibbs` stage. */
  chains?: number;
  warmup?: number;
  /** Keeps these labels alone; `p.first` is the boundaries of a segment `p`. By default, all are kept. */
  given?: string[];
  /** Limits each sequence to its lattice's segments, and those of its labels. */
  lattices?: Lattices;
  seed?: number;
  /** The most threads to use. The result does not depend on it. */
  threads?: number;
  /** By default they are computed where the fit has converged and they are cheap. */
  standardErrors?: boolean;
  onProgress?: (progress: Progress) => void;
  /** Abandons the fit, which then rejects. */
  signal?: AbortSignal;
  /** Ends the fit early, with a last checkpoint and the best result so far. Its `stop` is `interrupted`. */
  interrupt?: AbortSignal;
  /** Gets the text of a checkpoint, for `resume`. */
  onCheckpoint?: (text: string) => void;
  /** The seconds between checkpoints; 5 by default, or more if they are slow to write. */
  checkpointEvery?: number;
  /** A checkpoint of this same fit, from which it goes on. */
  resume?: string | TextFile;
}

export interface DrawOptions {
  /** For a Bayesian fit: the most draws to average over, 100 by default. With 0, the posterior mean stands in. */
  draws?: number;
}

export interface QueryOptions extends WarningOptions {
  /** Hidden variables whose labels are to be read and clamped; `p.first` is the boundaries of a segment `p` alone. */
  given?: string[];
}

/** For a model with a segment. */
export interface FilterOptions extends QueryOptions, Scoring, SentenceOptions {
  /** Multiplies the log probabilities of the labels' own chain. */
  labelScale?: number;
  /** Taken off the log score for each segment, or with a lexicon for each word. */
  insertionPenalty?: number;
}

export interface ScoreOptions extends FilterOptions {
  /** A partial path this far below the best at its frame is dropped. */
  beam?: number;
  /** Limits each sequence to its lattice's segments. */
  lattices?: Lattices;
}

export interface PruneOptions {
  /** `max-marginal` by default. */
  prune?: Pruner;
  /** From 0 to 1; more keeps fewer edges. 0.8 by default. */
  strength?: number;
  /** For the pruner `random`. */
  seed?: number;
}

export interface LatticeOptions extends Omit<ScoreOptions, "beam">, PruneOptions {
  /** Keeps the best path that agrees with the labels, whatever its score. */
  keepReference?: boolean;
  /** The seconds of a frame in a saved lattice; 0.01 by default. */
  frameStep?: number;
}

export interface BestPathOptions extends ScoreOptions {
  search?: "viterbi" | "stack";
  /** The stack decoder's first beam on hypotheses; `Infinity` keeps them all. */
  stackBeam?: number;
  /** The number of hypotheses that its beam adapts to. */
  stackSize?: number;
  onStack?: (cycle: StackCycle) => void;
}

export const SCORING_OPTIONS = ["latent", "sharing", "likelihood", "state"] as const;
export const FILTER_OPTIONS = [
  ...SCORING_OPTIONS,
  "labelScale",
  "insertionPenalty",
  "lexicon",
  "grammar",
  "silence",
  "languageModel",
] as const;
export const SCORE_OPTIONS = [...FILTER_OPTIONS, "beam", "lattices"] as const;
export const BEST_PATH_OPTIONS = [...SCORE_OPTIONS, "search", "stackBeam", "stackSize", "onStack"] as const;

/** For a discrete chain with constant transitions. */
export interface ApproximationOptions {
  /** Scores each frame under the states' prior marginal, which `diagonal` computes from eigenvalues. */
  approximation?: "invariant" | "diagonal";
  /** For `diagonal`: the least share of the eigenvalues to merge away. */
  compression?: number;
}

export const APPROXIMATION_OPTIONS = ["approximation", "compression"] as const;

export interface EvaluateOptions extends BestPathOptions, ApproximationOptions {
  /** What a label or word is scored as, on both sides. The empty string drops it. */
  fold?: Record<string, string>;
  /** How many frames a boundary may be out by; 2 by default. */
  tolerance?: number;
}

export interface AgreementOptions extends EvaluateOptions {
  /** A column of labels, or of label files, that the model need not declare. `fold` applies to its side alone. */
  against: string;
  /** By default the segment's label, or else the first latent, or else the first state that is carried. */
  variable?: string;
}

export interface DecodeOptions extends BestPathOptions, ApproximationOptions {
  nbest?: number;
}

export interface ForecastOptions extends QueryOptions, DrawOptions {
  steps: number;
  /** The probability of each interval; 0.95 by default. */
  level?: number;
  /** The data that the model reads but does not emit, at the steps to come. */
  covariates?: Data;
  seed?: number;
}

export interface ReplicateOptions extends WarningOptions, DrawOptions {
  /** How many replicates; 200 by default. */
  count?: number;
  seed?: number;
}

export interface SampleOptions extends WarningOptions, DrawOptions {
  /** Draws each sequence's parameters from their priors. */
  prior?: boolean;
  /** With `prior`: data that scales the default priors, and supplies symbols. */
  like?: Data;
  /** By default, that of the covariates. */
  length?: number;
  count?: number;
  /** The data that the model reads but does not emit. */
  covariates?: Data;
  seed?: number;
}

export interface GenerateOptions extends WarningOptions {
  /** From 0 to 1: the share of its start that a state takes at a boundary. The rest is its last value. 1 by default. */
  boundaryWeight?: number;
  /** Natural data. Each sequence is stretched to the variance that this has within a sequence. */
  globalVariance?: Data;
  /** The seconds of a frame, for labels with times; by default the step of the audio's transform, or 0.01. */
  frameStep?: number;
}

export interface DistortionOptions extends Omit<GenerateOptions, "frameStep"> {
  /** The convention of the mel-cepstral distance. */
  mcd: McdConvention;
}

export { OptionError };

type Rule = [holds: (value: unknown) => boolean, wanted: string];

const wholeFrom = (least: number): Rule => [
  (value) => Number.isSafeInteger(value) && Number(value) >= least,
  `a whole number from ${least}`,
];
const isString = (value: unknown): boolean => typeof value === "string";
const flag: Rule = [(value) => typeof value === "boolean", "true or false"];
const callback: Rule = [(value) => typeof value === "function", "a function"];
const table: Rule = [(value) => typeof value === "object" && value !== null, "a table"];
const oneOf = (words: string[]): Rule => [(value) => words.some((word) => word === value), listed(words, "or")];
const scoring = (option: keyof Scoring): Rule =>
  oneOf(scoringOptions.flatMap(({ name, type }) => (name === option ? type : [])));
const text: Rule = [
  (value) => typeof value === "string" || [(value as TextFile)?.file, (value as TextFile)?.source].every(isString),
  "text, or `{ file, source }`",
];
const width: Rule = [(value) => typeof value === "number" && value > 0, "a number above 0"];
const fromZero: Rule = [(value) => Number.isFinite(value) && Number(value) >= 0, "a number from 0"];
const signal: Rule = [(value) => typeof (value as AbortSignal | null)?.throwIfAborted === "function", "an AbortSignal"];
const languageModel: Rule = [
  (value) => [(value as LanguageModel)?.next, (value as LanguageModel)?.end].every(callback[0]),
  "an object with `start`, `next` and `end`",
];
const wholeWithin = (least: number, most: number): Rule => [
  (value) => wholeFrom(least)[0](value) && Number(value) <= most,
  `a whole number from ${least} to ${most}`,
];
const counts: Rule = [
  (value) => Array.isArray(value) && value.length > 0 && value.every(wholeFrom(0)[0]),
  "a list of whole numbers",
];
const corpus: Rule = [(value) => isString(value) || table[0](value), "text, lists of words, or data"];

const RULES = {
  method: oneOf(stages.map(({ name }) => name)),
  latent: scoring("latent"),
  sharing: scoring("sharing"),
  likelihood: scoring("likelihood"),
  state: scoring("state"),
  labelScale: [(value) => Number.isFinite(value) && Number(value) > 0, "a number above 0"],
  insertionPenalty: [Number.isFinite, "a number"],
  beam: width,
  lattices: [
    (value) => Array.isArray((value as Lattices | null)?.entries),
    "the result of `lattice` or `readLattices`",
  ],
  prune: oneOf([...PRUNERS]),
  strength: [(value) => typeof value === "number" && value >= 0 && value <= 1, "a number from 0 to 1"],
  approximation: oneOf(["invariant", "diagonal"]),
  compression: [(value) => typeof value === "number" && value >= 0 && value < 1, "a number from 0 to below 1"],
  keepReference: flag,
  languageModel,
  firstPass: languageModel,
  order: wholeWithin(1, 10),
  smoothing: oneOf([...SMOOTHINGS]),
  cutoffs: counts,
  classes: wholeWithin(1, 2000),
  strings: wholeFrom(0),
  rules: text,
  patterns: wholeWithin(1, 7),
  patternCutoffs: counts,
  patternWeight: [(value) => typeof value === "number" && value >= 0 && value <= 1, "a number from 0 to 1"],
  column: [(value) => isString(value) && value !== "", "a column's name"],
  runs: flag,
  trees: corpus,
  references: corpus,
  baseline: table,
  search: oneOf(["viterbi", "stack"]),
  stackBeam: width,
  stackSize: wholeFrom(1),
  onStack: callback,
  lexicon: text,
  grammar: text,
  silence: [(value) => isString(value) && value !== "", "a label"],
  against: [(value) => isString(value) && value !== "", "a column's name"],
  format: oneOf(["htk", "textgrid", "bed"]),
  frameStep: [(value) => Number.isFinite(value) && Number(value) >= 1e-7, "a number of seconds from 0.0000001"],
  variable: [isString, "a name"],
  fold: [
    (value) =>
      Object.prototype.toString.call(value) === "[object Object]" && Object.values(value ?? {}).every(isString),
    "an object from labels to labels",
  ],
  folds: wholeFrom(2),
  group: [(value) => isString(value) && value !== "", "a column's name"],
  iterations: wholeFrom(0),
  tolerance: fromZero,
  restarts: wholeFrom(1),
  chains: wholeFrom(1),
  warmup: wholeFrom(0),
  draws: wholeFrom(0),
  prior: flag,
  like: table,
  seed: [Number.isSafeInteger, "a whole number"],
  threads: wholeFrom(1),
  nbest: wholeFrom(1),
  steps: wholeFrom(1),
  length: wholeFrom(1),
  count: wholeFrom(1),
  level: [(value) => typeof value === "number" && value > 0 && value < 1, "a number between 0 and 1"],
  given: [(value) => Array.isArray(value) && value.every((name) => typeof name === "string"), "a list of names"],
  covariates: table,
  heldOut: table,
  globalVariance: table,
  boundaryWeight: [(value) => typeof value === "number" && value >= 0 && value <= 1, "a number from 0 to 1"],
  mcd: oneOf([...MCD_CONVENTIONS]),
  standardErrors: flag,
  signal,
  interrupt: signal,
  onCheckpoint: callback,
  checkpointEvery: fromZero,
  resume: text,
  onProgress: callback,
  onWarning: callback,
} satisfies Record<string, Rule>;

export type OptionName = keyof typeof RULES;

export function checkOptions(options: object, allowed: OptionName[], required: OptionName[] = []): void {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const known: OptionName[] = [...allowed, ...required, "onWarning"];
  for (const [name, value] of given) {
    const option = known.find((candidate) => candidate === name);
    if (!option) {
      const near = nearest(name, known);
      throw new OptionError(
        name,
        `is unknown here; ${near ? `the nearest is ${quoted(near)}` : `there are ${listed(known)}`}`,
      );
    }
    const [holds, wanted] = RULES[option];
    if (!holds(value)) throw new OptionError(name, `must be ${wanted}, not ${quoted(String(value))}`);
  }
  const absent = required.find((name) => !given.some(([key]) => key === name));
  if (absent) throw new OptionError(absent, "is required");
}

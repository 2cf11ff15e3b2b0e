import type { Scoring } from "../ir/graph.js";
import type { LanguageModel } from "../runtime/lattices/language-model.js";
import type { Pruner } from "../runtime/lattices/pruners.js";
import type { Progress } from "../runtime/learners/train.js";
import type { McdConvention } from "../runtime/metrics/cepstral-distance.js";
import type { StackCycle } from "../runtime/search/search.js";
import type { TextFile } from "../runtime/search/word-lines.js";
import type { Message } from "./compilation.js";
import type { Data } from "./data.js";
import type { Lattices } from "./lattices.js";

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

/** Those that decide what a fit comes to, given its model and data. */
export const TRAINING_OPTIONS = ["method", "iterations", "tolerance", "restarts", "chains", "warmup", "seed"] as const;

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
  /** The seconds of a frame of the data, for the times in a saved lattice. By default the data says, or it is 0.01. */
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
  labelMap?: Record<string, string>;
  /** How many frames a boundary may be out by; 2 by default. */
  boundaryTolerance?: number;
}

export const EVALUATE_OPTIONS = [
  "given",
  "labelMap",
  "boundaryTolerance",
  ...BEST_PATH_OPTIONS,
  ...APPROXIMATION_OPTIONS,
] as const;

export interface AgreementOptions extends EvaluateOptions {
  /** A column of labels, or of label files, that the model need not declare. `labelMap` applies to its side alone. */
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

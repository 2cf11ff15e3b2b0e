import type { Lattice } from "../../data/lattice.js";
import type { Selector } from "../../ir/graph.js";
import type { Distribution } from "../../stdlib/distributions/distribution.js";
import type { Random } from "../../stdlib/numerics/random.js";
import type { Stretch } from "../dataset.js";
import type { SegmentSet } from "../lattices/segment-set.js";
import type { Automaton, Search } from "../search/search.js";

/** Whether a recursion adds up the weights of paths, or keeps the best. */
export type Semiring = "sum" | "max";

/** Evidence about a discrete variable, or a map of one. For a latent, the first frame's value counts. */
export interface Clamp {
  of: Selector;
  /** For each frame of the sequence, a value or NaN. */
  values: Float64Array;
  /** The log weight of every other value: −∞ for a label, and finite for a cost. */
  mismatch: number;
}

/**
 * Adds a log weight to each of the first `count` of `logs`. Entry k is the segment of k + 1 frames with this label (the
 * variable's own value, by position) that begins at `from`, counted within the sequence. One at −∞ is not scored.
 */
export type SegmentWeights = (label: number, from: number, logs: Float64Array, count: number) => void;

export interface Conditions {
  clamps: Clamp[];
  /** The label sequences that the segments may have. */
  automaton?: Automaton;
  /** For the segment engine. Like a clamp's, a weight is not tempered. It counts once its segment has ended. */
  segmentWeights?: SegmentWeights;
  /** The only segments to look at. `segmentWeights` rules the others out too. */
  lattice?: SegmentSet;
  search?: Search;
  /** What `expect` multiplies its statistics by. It is above 0. */
  weight?: number;
  /** Another `expect` of this sequence comes next, so that the two may share the work on the features' gradient. */
  isFollowed?: boolean;
  /** The sequence goes on after its last frame, so nothing that applies at its end does. */
  isOpen?: boolean;
}

export const FREE: Conditions = { clamps: [] };

/** By variable: frames × values probabilities if it is discrete, else frames × [means, variances]. */
export type Marginals = Map<string, Float64Array>;

export interface Posterior {
  logLikelihood: number;
  marginals: Marginals;
}

export interface Filtered extends Posterior {
  /** All that the engine needs to go on from the last frame, in a form of its own. */
  state: object;
}

export interface Path {
  /** Of the path and the data together, with mixtures and continuous variables integrated out. */
  logProbability: number;
  /** For a draw: of the data alone, where that differs. */
  logLikelihood?: number;
  /** By variable: frames × width. */
  values: Map<string, Float64Array>;
  /** Under an automaton, the arc that each frame's segment took. */
  arcs?: Int32Array;
  /** For a frame-wise path: 1 at each frame that is entered by a transition of probability 0. */
  illegal?: Float64Array;
}

/** A predictive distribution is a mixture of these. */
export interface Component {
  weight: number;
  family: Distribution;
  args: Float64Array[];
}

/** Meets an emission's distribution at frame t. `factor` is a position in the graph's factors. */
export type PredictionVisitor = (t: number, factor: number, mixture: Component[]) => void;

/** Under an automaton or a scale on the labels, the weights of the next step need not add up to 1. */
export function normalised(mixture: Component[]): Component[] {
  const total = mixture.reduce((sum, { weight }) => sum + weight, 0);
  return mixture.map((component) => ({ ...component, weight: component.weight / total }));
}

/** Inference at fixed parameters. Learners and queries are written against this alone. */
export interface Engine {
  /** Once continuous variables are integrated out, every factor is raised to the power 1 / temperature. */
  setParameters(theta: Float64Array, temperature?: number): void;

  /** The log normaliser; −∞ if the sequence is impossible, in which case the other results are empty. */
  logLikelihood(sequence: Stretch, conditions: Conditions): number;

  /** Adds every factor's expected statistics, and returns the log normaliser. */
  expect(sequence: Stretch, conditions: Conditions, statistics: Float64Array): number;

  /** The same for one draw of the hidden variables, where that is faster than going through `samplePaths`. */
  addDrawn?(sequence: Stretch, conditions: Conditions, random: Random, statistics: Float64Array): number;

  smooth(sequence: Stretch, conditions: Conditions): Posterior;

  /** The same marginals with an array for each of their columns, where that saves copying a table. */
  smoothToColumns?(sequence: Stretch, conditions: Conditions): Map<string, Float64Array[]> | undefined;

  /**
   * The same marginals, `frames` at a time, in memory that grows only with the number of pieces; none if the sequence
   * is impossible. The engine must be at the same parameters whenever a piece is asked for.
   */
  smoothInPieces?(sequence: Stretch, conditions: Conditions, frames: number): Generator<Marginals>;

  /** With `state`, the stretch continues the one that gave it, and the log-likelihood covers both. */
  filter(sequence: Stretch, conditions: Conditions, state?: object): Filtered;

  /** For each frame from `from` on, and each emission whose inputs are there: its distribution given the earlier frames. */
  predict(sequence: Stretch, conditions: Conditions, from: number, visit: PredictionVisitor): void;

  /** Best first; fewer than `count` if there are no more. */
  bestPaths(sequence: Stretch, conditions: Conditions, count: number): Path[];

  /** Draws from the posterior of the frames from `from` on. The paths hold those frames alone. */
  samplePaths(sequence: Stretch, conditions: Conditions, count: number, random: Random, from?: number): Path[];

  /** For the segment engine: every candidate segment with its score, composed with the chain of labels. */
  lattice?(sequence: Stretch, conditions: Conditions): Lattice | undefined;

  /** The first frame that no path reaches; the last one, if paths reach it but none may end there. */
  impossibleFrame(sequence: Stretch, conditions: Conditions): number;

  /** Whether any path can pass through a column of an emission, whatever the data. */
  isReachable(factor: number, column: number): boolean;
}

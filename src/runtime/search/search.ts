import type { Selector } from "../../ir/graph.js";

export interface AutomatonArc {
  from: number;
  to: number;
  /** The label of the segment that takes it, by position. */
  value: number;
  logWeight: number;
  /** The word that it completes. */
  word?: string;
  /** The number of its segment's context, and the arc that it stands for in an automaton without contexts. */
  context?: number;
  origin?: number;
  /** The first arc that differs from it in `from` and weight alone. Their segments share nodes. */
  twin?: number;
}

/** A weighted set of label sequences. It starts in state 0, and each segment takes one arc. */
export interface Automaton {
  /** A segment's label, or a map of it. */
  of: Selector;
  arcs: AutomatonArc[];
  /** For each state, the log weight of ending there; −∞ if a sequence may not. */
  finals: number[];
}

/** The stack decoder, after it has extended one hypothesis and pruned. */
export interface StackCycle {
  sequence: string;
  /** The hypotheses that wait. */
  size: number;
  beam: number;
}

/** How a decoder weighs and prunes sequences of segments. */
export interface Search {
  approximation?: Approximation;
  /** Multiplies the log probabilities of the labels' own chain. */
  labelScale?: number;
  /** Taken off the log score for each segment. */
  insertionPenalty?: number;
  /** A partial path this far below the best at its frame is dropped. */
  beam?: number;
  /** Best paths come from the A* stack decoder. */
  stack?: {
    /** The first beam on whole hypotheses. It adapts, to hold the stack near `size`. */
    beam: number;
    size: number;
    onCycle?: (cycle: StackCycle) => void;
  };
}

/** The time-invariant approximation of a chain, or its diagonal form with a share of its eigenvalues merged away. */
export interface Approximation {
  form: "invariant" | "diagonal";
  compression: number;
}

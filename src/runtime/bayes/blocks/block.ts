import type { Random } from "../../../stdlib/numerics/random.js";
import type { EvidenceSums } from "../../factors/scorer.js";
import type { Summary } from "../summary.js";

export interface Given extends Summary {
  evidence: EvidenceSums;
}

/** A sweep in progress. */
export interface Sweep {
  theta: Float64Array;
  random: Random;
  /** While it is true, a block may tune itself. */
  isWarming: boolean;
}

/** The variational posterior q(θ), as the blocks fill it in. */
export interface Approximation {
  /** The θ that the engine runs at: the means, but for a spread the inverse of its mean precision. */
  theta: Float64Array;
  mean: Float64Array;
  /** For conjugate entries: how much E log of what weighs each of their two sums exceeds its value at θ. */
  gaps: EvidenceSums;
  corrections: Float64Array;
  /** KL(q ‖ prior) */
  divergence: number;
  /** Each writes a draw of its entries. */
  samplers: ((theta: Float64Array, random: Random) => void)[];
}

/** Some entries of θ, and their distribution given a summary and the other entries. */
export interface Block {
  /** The first value of numbers that it keeps from one update to the next. */
  initialMemory?(theta: Float64Array): Float64Array;
  draw(given: Given, sweep: Sweep, memory: Float64Array): void;
  approximate(given: Given, q: Approximation, memory: Float64Array): void;
}

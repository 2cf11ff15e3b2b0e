import type { Scoring } from "../ir/graph.js";
import type { DataDigest } from "./data-digest.js";
import type { Estimate } from "./learners/gradient/standard-errors.js";
import type { StageResult, StopReason } from "./learners/learner.js";
import type { PosteriorDescription } from "./posterior/description.js";

/** How a fit came about. */
export interface FitRecord {
  /** The stages' names, joined by `+`. */
  method: string;
  /** Why the last stage ended. A sampler has `converged` if its diagnostics pass. */
  stop: StopReason;
  /** Over all stages of the winning run. */
  iterations: number;
  restarts: number;
  seed: number;
  /** The options that overrode the model file's. Queries on the fit keep them. */
  scoring?: Scoring;
  /** The labels that were kept, where not all were. */
  given?: string[];
  /** At the returned parameters, and without the prior. */
  logLikelihood: number;
  /** Under a variational method, a lower bound on the log evidence. */
  elbo?: number;
  constraints?: StageResult["constraints"];
  /** For a model with features that was trained flattened: what every log score is divided by. */
  temperature?: number;
  /** The objective after each iteration. */
  trace: number[];
  frames: number;
  sequences: number;
  freeParameters: number;
  data: DataDigest;
  /** Absent if standard errors were not computed. */
  estimates?: Estimate[];
  /** Under a Bayesian method. */
  posterior?: PosteriorDescription;
}

export function informationCriteria({ logLikelihood, freeParameters, frames }: FitRecord): {
  aic: number;
  bic: number;
} {
  return { aic: 2 * freeParameters - 2 * logLikelihood, bic: Math.log(frames) * freeParameters - 2 * logLikelihood };
}

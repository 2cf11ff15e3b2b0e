import { format as formatFile } from "../grammar/format.js";

export { TrellisError } from "../diagnostics/trellis-error.js";
export type { Comparison } from "../report/comparison.js";
export type { LanguageModel } from "../runtime/lattices/language-model.js";
export type { Estimate } from "../runtime/learners/gradient/standard-errors.js";
export type { Progress } from "../runtime/learners/train.js";
export type { PosteriorDescription } from "../runtime/posterior/description.js";
export type { Replication } from "../runtime/posterior/replicate.js";
export type { Agreement } from "../runtime/queries/agreement.js";
export type { Columns } from "../runtime/queries/columns.js";
export type { Evaluation } from "../runtime/queries/evaluate.js";
export type { Score } from "../runtime/queries/inference.js";
export type { Distortion } from "../runtime/synthesis/generate.js";
export { type CompareOptions, compare } from "./compare.js";
export { type CompileOptions, check, type Message } from "./compilation.js";
export type { CrossValidation, CrossValidationOptions } from "./cross-validation.js";
export { type Data, type DataFile, type ReadOptions, readCsv, readTable, toCsv } from "./data.js";
export type { FitResult, FittedModel } from "./fitted-model.js";
export { loadFit } from "./fitted-model.js";
export { type DataOptions, readData } from "./formats.js";
export {
  type LanguageModelOptions,
  type Perplexity,
  readLanguageModel,
  type TextModel,
  trainLanguageModel,
} from "./language-models.js";
export { type LatticePath, type LatticeSummary, type Lattices, type RescoreOptions, readLattices } from "./lattices.js";
export { compile, type Model } from "./model.js";
export { type ListOptions, type RescoredLists, rescoreLists } from "./nbest-lists.js";
export type {
  AgreementOptions,
  DecodeOptions,
  DistortionOptions,
  DrawOptions,
  EvaluateOptions,
  FilterOptions,
  FitOptions,
  ForecastOptions,
  GenerateOptions,
  LatticeOptions,
  PruneOptions,
  QueryOptions,
  ReplicateOptions,
  SampleOptions,
  ScoreOptions,
} from "./options.js";
export { type DistributionDefinition, registerDistribution } from "./own-distribution.js";
export { type SegmentOptions, toSegments } from "./segments.js";
export type { StepFilter } from "./step-filter.js";

/** A model's text in the canonical layout. Throws a `TrellisError` if it does not parse. */
export function format(source: string, file = "model.trl"): string {
  return formatFile(source, file);
}

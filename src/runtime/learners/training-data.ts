import type { Diagnostic } from "../../diagnostics/diagnostic.js";
import { hasFeatures } from "../../ir/features.js";
import { randomStream } from "../../stdlib/numerics/random.js";
import { isDiscriminative } from "../../stdlib/stages.js";
import type { Dataset } from "../dataset.js";
import { withReferencePaths } from "../lattices/reference.js";
import type { Program } from "../program.js";
import { withUsableLabels, withUsableTranscripts } from "../usable-labels.js";
import { neutralValues } from "./start/neutral.js";

/** The data, less the labels and transcripts that the model's segments cannot follow at any parameters. */
export function usableForTraining(program: Program, data: Dataset): { data: Dataset; warnings: Diagnostic[] } {
  if (program.graph.segments.length === 0 && !data.automata) return { data, warnings: [] };
  program.setParameters(neutralValues(program.space, randomStream(0, "unused"), 0));
  // Divided segments would mislead a distribution of durations that is fitted by its likelihood.
  const { graph } = program;
  const divides = hasFeatures(graph) || graph.schedule.some(({ method }) => isDiscriminative(method));
  const labelled = withUsableLabels(program, data, divides);
  const whole = withReferencePaths(program, labelled.data);
  const transcribed = withUsableTranscripts(program, whole.data);
  return { data: transcribed.data, warnings: [...labelled.warnings, ...whole.warnings, ...transcribed.warnings] };
}

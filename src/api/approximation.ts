import { type Diagnostic, warning } from "../diagnostics/diagnostic.js";
import { counted, quoted } from "../diagnostics/wording.js";
import { hasFeatures } from "../ir/features.js";
import { argumentsOf, referencesIn } from "../ir/walk.js";
import { type Dataset, sequenceAt } from "../runtime/dataset.js";
import { ChainEngine } from "../runtime/engines/chain/chain-engine.js";
import type { ModeCount } from "../runtime/engines/chain/invariant.js";
import { MOST_MODAL_STATES } from "../runtime/engines/chain/modes.js";
import type { Program } from "../runtime/program.js";
import type { Approximation } from "../runtime/search/search.js";
import { OptionError } from "./option-error.js";
import type { ApproximationOptions } from "./options.js";

function obstacleIn({ graph, plan, engine }: Program): string | undefined {
  if (graph.segments.length > 0 || graph.labels.some(({ format }) => format)) return "has segments or transcripts";
  if (hasFeatures(graph)) return "has features";
  if (!(engine instanceof ChainEngine)) return "has continuous variables or nets";
  const driven = plan.layout.carried
    .flatMap(({ factors }) => factors.map((index) => graph.factors[index]))
    .find((factor) => referencesIn(argumentsOf(factor)).some(({ op }) => op === "stream"));
  return driven && `draws ${quoted(driven.name)} from data`;
}

export function approximationOf(
  program: Program,
  { approximation: form, compression, nbest }: ApproximationOptions & { nbest?: number },
): Approximation | undefined {
  if (compression !== undefined && form !== "diagonal")
    throw new OptionError("compression", "is for the approximation `diagonal`");
  if (form === undefined) return undefined;
  if (nbest !== undefined) throw new OptionError("nbest", "does not apply to an approximation's frame-wise path");
  const obstacle = obstacleIn(program);
  if (!obstacle) return { form, compression: compression ?? 0 };
  throw new OptionError("approximation", `is for a discrete chain with constant transitions; this model ${obstacle}`);
}

/** Under the diagonal form. */
export function modeCountOf({ engine }: Program, data: Dataset): ModeCount | undefined {
  const approximation = data.search?.approximation;
  if (!approximation || !(engine instanceof ChainEngine) || data.ids.length === 0) return undefined;
  return engine.approximated(approximation, sequenceAt(data, 0)).modeCount;
}

export function approximationWarnings(program: Program, data: Dataset): Diagnostic[] {
  const { fallbacks = 0 } = modeCountOf(program, data) ?? {};
  if (fallbacks === 0) return [];
  const { graph, plan } = program;
  const message = `${counted(fallbacks, "transition matrix", "transition matrices")} cannot be diagonalised, so the approximation \`invariant\` stands in`;
  return [
    warning("not-diagonalisable", message, {
      place: graph.variables.find(({ name }) => name === plan.layout.carried[0]?.name)?.span,
      help: `the score is that of unmerged modes; the cause is equal or close eigenvalues, or over ${MOST_MODAL_STATES} states`,
    }),
  ];
}

import { type Diagnostic, error } from "../diagnostics/diagnostic.js";
import { TrellisError } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import type { Graph, Stage } from "../ir/graph.js";
import { stages } from "../stdlib/stages.js";
import { type ChainLayout, chainLayout } from "./chain-layout.js";
import { type ChainSize, chainSize } from "./chain-size.js";
import { type ClosedForms, closedForms, type Obstacle } from "./closed-form.js";
import { chainLimitErrors, tableLimitErrors } from "./limits.js";

export interface Plan {
  engine: "chain";
  layout: ChainLayout;
  size: ChainSize;
  /** The variables that are drawn afresh at each frame, and summed out when decoding. */
  mixtures: string[];
  closedForms: ClosedForms;
  /** For each method, why it cannot fit this model; undefined if it can. */
  refusals: Map<string, Diagnostic | undefined>;
  /** The file's schedule, or else the planner's choice. */
  schedule: Stage[];
}

function noClosedForm(method: string, { parameter, factor }: Obstacle): Diagnostic {
  const reason = factor ? "it is used here inside an expression" : "its prior is not the conjugate one";
  return error("no-method", `${quoted(method)} has no update for ${quoted(parameter.name)}: ${reason}`, {
    place: factor?.span ?? parameter.prior?.span,
    help: "fitting by gradient is not supported yet; `fix` the parameter, or give it to the distribution directly",
  });
}

function refuseIfAny(errors: Diagnostic[]): void {
  if (errors.length > 0) throw new TrellisError(errors);
}

/** Reads a graph's structure and picks its engine. Throws a `TrellisError` if there is none. */
export function planFor(graph: Graph): Plan {
  refuseIfAny(
    graph.variables
      .filter(({ type }) => type.kind !== "discrete")
      .map(({ span }) => error("not-supported", "continuous hidden variables are not supported yet", { place: span })),
  );
  const layout = chainLayout(graph);
  const size = chainSize(graph, layout);
  refuseIfAny(chainLimitErrors(graph, size));
  refuseIfAny(tableLimitErrors(graph));
  const forms = closedForms(graph);
  const [obstacle] = forms.obstacles;
  return {
    engine: "chain",
    layout,
    size,
    mixtures: layout.groups.flatMap(({ mixtures }) => mixtures),
    closedForms: forms,
    refusals: new Map(stages.map(({ name }) => [name, obstacle && noClosedForm(name, obstacle)])),
    schedule: graph.schedule.length > 0 ? graph.schedule : [{ method: "em", options: {}, span: graph.span }],
  };
}

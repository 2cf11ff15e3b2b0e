import { type Diagnostic, error } from "../diagnostics/diagnostic.js";
import { quoted } from "../diagnostics/wording.js";
import { hasFeatures } from "../ir/features.js";
import type { Graph } from "../ir/graph.js";
import { guidedStreams } from "../ir/nets.js";
import { withSources } from "../ir/streams.js";
import { argumentsOf, isEmission, referencesIn } from "../ir/walk.js";
import { GUIDED_OPTIONS } from "../stdlib/stages/bayesian.js";

function obstacleTo(graph: Graph): string | undefined {
  if (hasFeatures(graph)) return "a `feature`";
  if (graph.segments.some(({ duration }) => duration)) return "a `duration`";
  const continuous = graph.variables.find(({ type }) => type.kind !== "discrete");
  return continuous && `${quoted(continuous.name)}, which is continuous and has none`;
}

function unguidedErrors({ schedule }: Graph): Diagnostic[] {
  return schedule.flatMap(({ method, options, span }) => {
    const option = method === "svi" && GUIDED_OPTIONS.find((name) => name in options);
    return option ? error("bad-guide", `${quoted(option)} is for a model with a \`guide\``, { place: span }) : [];
  });
}

export function guideErrors(graph: Graph): Diagnostic[] {
  const guided = guidedStreams(graph);
  if (guided.length === 0) return unguidedErrors(graph);
  const obstacle = obstacleTo(graph);
  if (obstacle)
    return [error("bad-guide", `a model with a \`guide\` cannot have ${obstacle}`, { place: guided[0].span })];
  const reads = referencesIn(graph.factors.filter(isEmission).flatMap(argumentsOf)).map(({ name }) => name);
  const decoded = withSources(graph, reads);
  return guided
    .filter((stream) => !decoded.includes(stream))
    .map(({ name, span }) =>
      error("bad-guide", `no \`emit\` reads ${quoted(name)}, so its guide has nothing to learn`, {
        place: span,
        help: `add a line such as \`emit y ~ Normal(decoder(${name}), variance: 0.1)\``,
      }),
    );
}

/** A model with a guide has stages of its own. */
export function guideRefusal(graph: Graph, method: string): Diagnostic | undefined {
  const [guided] = guidedStreams(graph);
  if (!guided && method === "autoencode") {
    const place = graph.schedule.find((stage) => stage.method === method)?.span ?? graph.span;
    return error("no-method", "it trains a `guide`, and there is none", { place });
  }
  if (!guided || method === "autoencode" || method === "svi") return undefined;
  return error("no-method", `it cannot train the guide of ${quoted(guided.name)}`, { place: guided.span });
}

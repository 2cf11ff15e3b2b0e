import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import { unnormalisedFactor } from "../ir/features.js";
import type { Graph } from "../ir/graph.js";
import { guidedStreams, liveStreams } from "../ir/nets.js";

export function refuseGuides(graph: Graph, query: string): void {
  const [guided] = guidedStreams(graph);
  if (!guided) return;
  const message = `${quoted(query)} does not apply: ${quoted(guided.name)} is known only through its guide, which reads a whole sequence of data`;
  fail("no-density", message, { place: guided.span, help: "use `decode`, `smooth` or `score`" });
}

/** For a query that needs the distribution of each frame, given the earlier ones. */
export function requireDensity(graph: Graph, query: string): void {
  refuseGuides(graph, query);
  const factor = unnormalisedFactor(graph);
  if (factor) {
    const reason = factor.features ? "a model with features has one of its labels alone" : "`Flat` gives lengths none";
    const message = `${quoted(query)} needs a distribution of the data, and ${reason}`;
    fail("no-density", message, { place: factor.span, help: "use `decode`, `smooth` or `score --given`" });
  }
  const [live] = liveStreams(graph);
  if (!live || query === "residuals") return;
  const message = `${quoted(query)} makes frames one at a time, and ${quoted(live.name)} is computed from a whole sequence`;
  fail("no-density", message, { place: live.span, help: "use a net of `linear` and `mlp` layers, without dropout" });
}

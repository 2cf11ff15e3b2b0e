import { type Diagnostic, error } from "../diagnostics/diagnostic.js";
import { quoted } from "../diagnostics/wording.js";
import type { Graph } from "../ir/graph.js";
import { guidedStreams, readsLive } from "../ir/nets.js";
import { argumentsOf } from "../ir/walk.js";
import { isContinuous } from "./factor-form.js";

/** The factors that cannot hand a gradient back to the live streams that they read. */
export function netErrors(graph: Graph): Diagnostic[] {
  return graph.factors.flatMap((factor) => {
    const { name, span: place, target } = factor;
    if (readsLive(graph, [target]) && !guidedStreams(graph).some((stream) => stream.name === name)) {
      return error("bad-net", `${quoted(name)} is the output of a net, which could make any density of it large`, {
        place,
        help: "emit the data itself, or give the net's output to a `feature`",
      });
    }
    if (!(factor.isDuration || isContinuous(graph, factor)) || !readsLive(graph, argumentsOf(factor))) return [];
    const what = factor.isDuration ? "a duration" : "a factor with a continuous hidden variable";
    return error("bad-net", `${what} cannot read a net that spans frames or has dropout`, {
      place,
      help: "use a net of `linear` and `mlp` layers here",
    });
  });
}

import { fail, TrellisError } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import { hasFeatures } from "../../ir/features.js";
import type { Graph, Stage } from "../../ir/graph.js";
import { hasGuides } from "../../ir/nets.js";
import { planFor } from "../../planner/plan.js";
import { isStructural } from "../../stdlib/stages/structure.js";
import { isDiscriminative } from "../../stdlib/stages.js";

const METHODS = ["em", "viterbi", "vb", "lbfgs"];
const OPTIONS: Record<string, string> = {
  folds: "it keeps a fit for each part of the sequences",
  components: "it aligns every sequence to split a mixture",
  boundaries: "it cuts every sequence first",
  start: "it counts from every sequence's parts",
};

function reasonAgainst({ method }: Stage): string {
  if (isDiscriminative(method)) return "it holds every labelled sequence, for its batches, rivals and error counts";
  if (isStructural(method)) return "it holds every sequence's alignment while it searches";
  if (method === "gibbs") return "it keeps a drawn path for every sequence";
  return method === "svi" || method === "autoencode" ? "it draws batches of sequences" : "it reads the whole data";
}

/** Only what needs nothing but sums over all sequences can run on shards. */
export function refuseUnshardable(graph: Graph, method: string | undefined): void {
  const plan = planFor(graph);
  const refuse = (what: string, reason: string, place = graph.span): never =>
    fail("no-method", `${what} cannot run on shards: ${reason}`, {
      place,
      help: "fit it in memory; shards are for `em`, `viterbi`, `vb` and `lbfgs`",
    });
  if (hasFeatures(graph)) refuse("a model with features", "its training holds every labelled sequence");
  if (hasGuides(graph)) refuse("a model with a `guide`", "its training draws batches of sequences");
  if (plan.switching) refuse("a switching model", "mean field goes on from its last answer for each sequence");
  for (const stage of method ? [{ method, options: {}, span: graph.span } as Stage] : plan.schedule) {
    const refusal = plan.refusals.get(stage.method);
    if (refusal) throw new TrellisError([refusal]);
    if (!METHODS.includes(stage.method)) refuse(quoted(stage.method), reasonAgainst(stage), stage.span);
    const option = Object.keys(OPTIONS).find((name) => name in stage.options);
    if (option) refuse(`the option ${quoted(option)}`, OPTIONS[option], stage.span);
    if (stage.options.mStep === "quickprop") refuse("`mStep: quickprop`", "its steps are scaled by all the data");
  }
}

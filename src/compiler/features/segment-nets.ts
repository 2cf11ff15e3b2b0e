import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Term } from "../../grammar/syntax.js";
import type { FeatureTerm, Selector, Summary } from "../../ir/graph.js";
import { baseOf, domainOf } from "../../ir/lookup.js";
import type { Axis } from "../../stdlib/signature.js";
import type { Context } from "../context.js";
import { built } from "../nets/application.js";
import { writtenLayers } from "../nets/definition.js";
import { lowerTerm } from "../terms/lower.js";
import { isSummary, lowerSummaries } from "./summaries.js";

export interface SegmentNetEntry extends Required<Pick<FeatureTerm, "net" | "summaries">> {
  shape: Axis[];
}

function lowerInput(context: Context, term: Term, max: number): Summary | Selector {
  const [summary] = (isSummary(term) && lowerSummaries(context, term, max)) || [];
  if (summary) return summary;
  const value = lowerTerm(context, term);
  const base = value.kind === "discrete" ? baseOf(value.selector) : undefined;
  if (value.kind === "discrete" && base?.op === "variable" && base.lag === 0) return value.selector;
  return fail("bad-feature", "a net of a whole segment reads segment functions and the segment's labels", {
    place: term.span,
    help: "write something like `scorer(ends(h), length(), phone)`",
  });
}

/** A net that is called on segment functions; undefined for any other term. `max` is the longest segment. */
export function lowerSegmentNet(context: Context, term: Term, max: number): SegmentNetEntry | undefined {
  if (term.kind !== "call" || !term.arguments.some(({ value }) => isSummary(value))) return undefined;
  const { graph, names, reporter } = context;
  const { text: name, span: place } = term.callee;
  const statement = names.declarations.get(name);
  if (statement?.kind !== "net") return undefined;
  names.lookUp(term.callee);
  const written = writtenLayers(context, statement, place);
  const spanning = written.find(({ definition, settings }) => !definition.activations?.(settings));
  if (spanning) {
    fail("bad-net", `${quoted(name)} scores segments one by one, which this layer cannot`, {
      place: spanning.call.span,
      help: "use `linear`, `mlp` and activations, without dropout",
    });
  }
  const inputs = reporter.each(term.arguments, ({ value }) => lowerInput(context, value, max));
  const [summaries, labels] = [inputs.filter((input) => "settings" in input), inputs.filter((input) => "op" in input)];
  const parts = [
    ...summaries.map(({ name: label, shape }, i) => ({ label: `${label}#${i + 1}`, shape })),
    ...labels.map((label) => domainOf(graph, label).name).map((label) => ({ label, shape: [label] })),
  ];
  if (graph.nets.some((net) => net.name === name))
    fail("bad-net", `${quoted(name)} scores segments here, so it has no other use`, {
      place,
      help: "declare a second net",
    });
  const input = `input(${name})`;
  graph.domains.push({ name: input, kind: "joined", values: null, parts });
  const { layers } = built(graph, statement.name, written, input);
  const weights = layers.flatMap((layer) => layer.weights);
  return { summaries, net: { name, labels, weights }, shape: [layers[layers.length - 1].output] };
}

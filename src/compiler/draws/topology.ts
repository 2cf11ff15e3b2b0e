import { fail } from "../../diagnostics/trellis-error.js";
import { listed, quoted } from "../../diagnostics/wording.js";
import type { Term } from "../../grammar/syntax.js";
import type { Domain, Pattern, Topology } from "../../ir/graph.js";
import { domainNamed } from "../../ir/lookup.js";
import { arcsOf } from "../../ir/resolve/topology.js";
import type { Context } from "../context.js";
import { valueIn } from "../domains.js";
import { didYouMean } from "../faults.js";
import { positionalArguments } from "../terms/calls.js";
import { lowerWhole } from "../terms/lower.js";
import { readCases, requireRest } from "../terms/maps.js";
import { largestLag, readsOf } from "../terms/time.js";
import type { Per } from "./arguments.js";

const REACHES = new Map([
  ["leftToRight", 1],
  ["bakis", 2],
]);
export const TOPOLOGIES = ["ergodic", ...REACHES.keys()];

function arcOf(context: Context, term: Term, domain: Domain): [string, string] {
  if (term.kind !== "list" || term.items.length !== 2) {
    fail("bad-topology", "an arc is a pair of values", { place: term.span, help: "write `[from, to]`" });
  }
  return [valueIn(context, term.items[0], domain), valueIn(context, term.items[1], domain)];
}

function patternOf(context: Context, term: Term, domain: Domain): Pattern {
  if (term.kind === "list" && term.items.length > 0) {
    return { kind: "arcs", arcs: context.reporter.each(term.items, (item) => arcOf(context, item, domain)) };
  }
  if (term.kind === "name" && term.text === "ergodic") return { kind: "all" };
  const word = term.kind === "name" ? term.text : term.kind === "call" ? term.callee.text : "";
  const reach = REACHES.get(word);
  if (reach === undefined) {
    const help = `write ${listed([...TOPOLOGIES, "leftToRight(3)"], "or")}, or list the arcs: \`[[a, a], [a, b]]\``;
    fail("bad-topology", term.kind === "name" ? `there is no topology ${quoted(word)}` : "this is not a topology", {
      place: term.span,
      ...didYouMean(word, TOPOLOGIES.includes(word) ? [] : TOPOLOGIES, help),
    });
  }
  const [size] = term.kind === "call" ? positionalArguments(term, ["n"]) : [];
  const pattern: Pattern = {
    kind: "band",
    reach,
    count: size ? lowerWhole(context, size, "a number of states", 1) : null,
  };
  if (domain.values) arcsOf(pattern, domain, term.span);
  return pattern;
}

export function lowerTopology(context: Context, term: Term, domain: Domain, [first]: Per[]): Topology {
  const { span } = term;
  if (term.kind !== "map") return { cases: [], otherwise: patternOf(context, term, domain), span };
  if (!first || largestLag(readsOf(context.graph, first)) > 0) {
    fail("bad-topology", "a topology for each value needs a `per` list whose first entry has no lag", {
      place: span,
      help: "for example: `Markov(topology: {a: leftToRight(3), _: leftToRight}) per word`",
    });
  }
  const keys = domainNamed(context.graph, first.domain);
  const { cases, otherwise } = readCases(context, term, keys, (value) => patternOf(context, value, domain));
  if (!otherwise) requireRest(keys, span);
  return { cases, otherwise: otherwise ?? { kind: "all" }, span };
}

/** The position of the last value that a pattern uses. */
export function lastPosition(pattern: Pattern, values: string[]): number {
  if (pattern.kind !== "arcs") return ((pattern.kind === "band" && pattern.count) || values.length) - 1;
  const used = new Set(pattern.arcs.flat());
  return values.findLastIndex((value) => used.has(value));
}

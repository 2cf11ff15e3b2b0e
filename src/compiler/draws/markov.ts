import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { nearest, quoted } from "../../diagnostics/wording.js";
import type { Draw, Term } from "../../grammar/syntax.js";
import type { Domain, Expression, Graph, Pattern, Topology } from "../../ir/graph.js";
import { domainNamed } from "../../ir/lookup.js";
import type { Context } from "../context.js";
import { knownValues, valueIn } from "../domains.js";
import { abandon } from "../reporter.js";
import { applyFunction } from "../terms/calls.js";
import { select } from "../terms/indexing.js";
import { lowerTerm } from "../terms/lower.js";
import { largestLag, readsOf } from "../terms/time.js";
import { constant, constantOf, type Discrete, LEAF, type Numeric } from "../terms/value.js";
import { learned, lowerArgument, lowerPer, type Per } from "./arguments.js";
import { bindArguments } from "./bind.js";
import { warnOfIdlePer } from "./draw.js";
import { lastPosition, lowerTopology } from "./topology.js";

export const MARKOV_ARGUMENTS = ["start", "trans", "topology", "end"] as const;

/** The probabilities of the first value and of each later one, and the weight of the last. */
export interface LoweredChain {
  start: Expression;
  step: Expression;
  end?: Expression;
}

/** What stops a chain: the end of the sequence, its own exit, which ends a segment, or a segment that ends otherwise. */
export type Ending = "sequence" | "exit" | "imposed";

interface Chain {
  domain: Domain;
  per: Per[];
  topology?: Topology;
  span: Span;
}

function stateAt(domain: string, lag: number): Discrete {
  return { kind: "discrete", selector: { op: "variable", name: domain, lag }, domain, ...LEAF };
}

const isWord = (term: Term, word: string): boolean => term.kind === "name" && term.text === word;

const meansLast = (term: Term, domain: Domain): boolean => isWord(term, "last") && !domain.values?.includes("last");

/** The `per` entries that have a value at the first frame. */
export function unlagged(graph: Graph, per: Per[]): Per[] {
  return per.filter((entry) => largestLag(readsOf(graph, entry)) === 0);
}

export function learnedStart(graph: Graph, { domain: { name }, per, topology, span }: Chain): Numeric {
  const parameter = { name: `${name}.start`, shape: [name], constraint: "simplex" as const, span };
  return learned(graph, topology ? { ...parameter, topology } : parameter, unlagged(graph, per));
}

/** Whether the term is meant as one value of the chain. `word` is the option word that could stand there too. */
function spellsValue(context: Context, term: Term, domain: Domain, word: string): boolean {
  if (term.kind !== "name") return term.kind === "string" || term.kind === "number";
  const { names } = context;
  const values = domain.values ?? [];
  if (values.includes(term.text)) return true;
  if (names.declarations.has(term.text)) {
    return domain.kind === "range" && typeof constantOf(lowerTerm(context, term)) === "number";
  }
  if (term.text.includes(".") || !names.isMisspelling(term.text, [word, ...values])) return false;
  if (nearest(term.text, [word, ...values]) !== word) return true;
  return fail("unknown-name", `${quoted(term.text)} is not declared`, {
    place: term.span,
    help: `did you mean ${quoted(word)}?`,
    replacement: word,
  });
}

/** 1 at the value that the term spells, and 0 elsewhere; undefined if it is an expression. */
function indicatorOf(context: Context, term: Term, domain: Domain, word: string): Numeric | undefined {
  if (!spellsValue(context, term, domain, word)) return undefined;
  const values = knownValues(domain, term.span);
  const chosen = valueIn(context, term, domain);
  return constant(values.map((value) => (value === chosen ? 1 : 0)));
}

function lowerTrans(
  context: Context,
  term: Term | undefined,
  { domain: { name }, per, topology, span }: Chain,
): Numeric {
  const shape = [name, name];
  if (!term) {
    const parameter = { name: `${name}.trans`, shape, constraint: "simplex" as const, span };
    return learned(context.graph, topology ? { ...parameter, topology } : parameter, per);
  }
  if (topology) {
    fail("bad-topology", "a topology shapes a learned `trans`, but this chain's is given", {
      place: topology.span,
      help: `remove one of the two; \`init ${name}.trans\` and \`fix ${name}.trans\` give values under a topology`,
    });
  }
  return lowerArgument(context, term, { name: "trans", shape, constraint: "simplex", scalar: "refused" });
}

function lowerStart(context: Context, term: Term | undefined, chain: Chain, trans: Numeric | undefined): Numeric {
  const { graph } = context;
  const { domain } = chain;
  if (!term) return learnedStart(graph, chain);
  if (isWord(term, "stationary")) {
    const matrix = trans ?? abandon();
    const moving = readsOf(graph, matrix).find(({ op, lag }) => op === "stream" || lag > 0);
    if (!moving) return applyFunction(graph, "stationary", [matrix], term.span);
    fail("not-stationary", `the transitions change with ${quoted(moving.name)}, so they have no stationary start`, {
      place: term.span,
      help: "leave `start` out to learn it",
    });
  }
  return (
    indicatorOf(context, term, domain, "stationary") ??
    lowerArgument(context, term, { name: "start", shape: [domain.name], constraint: "simplex", scalar: "refused" })
  );
}

/** 1 at the last value, which differs with the first `per` value if the topology does. */
function lastIndicator(graph: Graph, { domain, per, topology }: Chain, span: Span): Numeric {
  const values = knownValues(domain, span);
  const lastOf = (pattern: Pattern): string => values[lastPosition(pattern, values)];
  const indicator = (last: string): number[] => values.map((value) => (value === last ? 1 : 0));
  const otherwise = lastOf(topology?.otherwise ?? { kind: "all" });
  const pairs = (topology?.cases ?? []).map(([key, pattern]): [string, string] => [key, lastOf(pattern)]);
  const lasts = [...new Set([...pairs.map(([, last]) => last), otherwise])];
  if (lasts.length === 1) return constant(indicator(otherwise));
  const name = `${domain.name}.last`;
  graph.domains.push({ name, kind: "names", values: lasts });
  const selector = { op: "map" as const, of: per[0].selector, domain: name, pairs, otherwise, span };
  return select(graph, constant(lasts.map(indicator)), { ...per[0], selector, domain: name }, span);
}

/** The values from which a chain may leave its segment; undefined if the term gives the probabilities themselves. */
function exitsOf(context: Context, term: Term | undefined, { domain, topology, span }: Chain): Topology | undefined {
  const own = topology ?? { cases: [], otherwise: { kind: "all" }, span };
  if (!term) return own;
  const only = (value: string): Pattern => ({ kind: "arcs", arcs: [[value, value]] });
  if (!meansLast(term, domain)) {
    if (!spellsValue(context, term, domain, "last")) return undefined;
    return { cases: [], otherwise: only(valueIn(context, term, domain)), span: term.span };
  }
  const values = knownValues(domain, term.span);
  const lastOf = (pattern: Pattern): Pattern => only(values[lastPosition(pattern, values)]);
  return { ...own, cases: own.cases.map(([key, pattern]) => [key, lastOf(pattern)]), otherwise: lastOf(own.otherwise) };
}

function learnedEnd(graph: Graph, { domain: { name }, per, span }: Chain, topology: Topology): Numeric {
  const parameter = { name: `${name}.end`, shape: [name], constraint: "probability" as const, span };
  const isOpen = topology.cases.length === 0 && topology.otherwise.kind === "all";
  const weights = learned(graph, isOpen ? parameter : { ...parameter, topology }, unlagged(graph, per));
  return select(graph, weights, stateAt(name, 0), span);
}

function lowerEnd(context: Context, term: Term, chain: Chain): Numeric {
  const { domain } = chain;
  const weights = meansLast(term, domain)
    ? lastIndicator(context.graph, chain, term.span)
    : (indicatorOf(context, term, domain, "last") ??
      lowerArgument(context, term, {
        name: "end",
        shape: [domain.name],
        constraint: "probability",
        scalar: "refused",
      }));
  return select(context.graph, weights, stateAt(domain.name, 0), term.span);
}

export function lowerMarkov(context: Context, name: string, draw: Draw, ending: Ending, span: Span): LoweredChain {
  const { graph, reporter } = context;
  const entries = reporter.attempt(() => lowerPer(context, draw.per));
  const given = bindArguments(context, draw.distribution, [...MARKOV_ARGUMENTS]);
  const per = entries ?? abandon();
  const own = per.find(({ selector }) => selector.op === "variable" && selector.name === name && selector.lag === 1);
  if (own)
    fail("duplicate", "`Markov` already depends on the previous value", { place: own.span, help: "remove this" });

  const domain = domainNamed(graph, name);
  const [pattern, last] = [given.get("topology"), given.get("end")];
  if (last && ending === "imposed") {
    fail("bad-argument", `${quoted(name)} does not decide when its segment ends, so it takes no \`end\``, {
      place: last.span,
      help: "the block's `duration` decides, or without one, its first chain",
    });
  }
  const chain = { domain, per, topology: pattern && lowerTopology(context, pattern, domain, per), span };
  const position = graph.parameters.length;
  const trans = reporter.attempt(() => lowerTrans(context, given.get("trans"), chain));
  const start = reporter.attempt(() => lowerStart(context, given.get("start"), chain, trans));
  // A learned start is listed before the transitions.
  if (start && !given.has("start")) graph.parameters.splice(position, 0, ...graph.parameters.splice(-1));
  const exits = ending === "exit" ? exitsOf(context, last, chain) : undefined;
  const end = exits ? learnedEnd(graph, chain, exits) : last && lowerEnd(context, last, chain);
  if (!trans || !start) abandon();
  if (given.has("trans") && given.has("start") && !exits) warnOfIdlePer(context, per);
  const step = select(graph, trans, stateAt(name, 1), span);
  return { start: start.expression, step: step.expression, end: end?.expression };
}

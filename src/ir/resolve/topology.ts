import type { Span } from "../../diagnostics/diagnostic.js";
import { fail } from "../../diagnostics/trellis-error.js";
import { counted, listed, nearest, quoted } from "../../diagnostics/wording.js";
import type { Domain, Graph, Parameter, Pattern, Topology } from "../graph.js";
import { domainNamed, lengthsOf, product } from "../lookup.js";

/** The position of a value in its domain, or an error that offers the nearest. */
export function positionIn(domain: Domain, value: string, place: Span): number {
  const values = domain.values ?? [];
  const position = values.indexOf(value);
  if (position >= 0) return position;
  const near = domain.kind === "range" ? undefined : nearest(value, values);
  const all = domain.kind === "range" ? `${values[0]}..${values.at(-1)}` : listed(values);
  return fail("unknown-value", `${quoted(value)} is not a value of ${quoted(domain.name)}`, {
    place,
    help: near === undefined ? `its values are ${all}` : `did you mean ${quoted(near)}?`,
  });
}

/** A pattern laid over a domain's positions. */
export interface Arcs {
  uses(position: number): boolean;
  entersAt(position: number): boolean;
  exitsAt(position: number): boolean;
  has(from: number, to: number): boolean;
}

export function arcsOf(pattern: Pattern, domain: Domain, place: Span): Arcs {
  const size = domain.values?.length ?? 1;
  if (pattern.kind === "all") return { uses: () => true, entersAt: () => true, exitsAt: () => true, has: () => true };
  if (pattern.kind === "band") {
    const count = pattern.count ?? size;
    if (count > size) {
      const message = `this topology uses ${counted(count, "value")}, but ${quoted(domain.name)} has only ${size}`;
      fail("bad-topology", message, { place });
    }
    return {
      uses: (position) => position < count,
      entersAt: (position) => position === 0,
      exitsAt: (position) => position === count - 1,
      has: (from, to) => (from < count ? to >= from && to <= from + pattern.reach && to < count : to === from),
    };
  }
  const pairs = pattern.arcs.map((arc) => arc.map((value) => positionIn(domain, value, place)));
  const used = new Set(pairs.flat());
  const sources = new Set(pairs.map(([from]) => from));
  const keys = new Set(pairs.map(([from, to]) => from * size + to));
  return {
    uses: (position) => used.has(position),
    entersAt: (position) => used.has(position),
    exitsAt: (position) => used.has(position),
    // A value with no way out stays where it is, so that its row still adds up to 1.
    has: (from, to) => (sources.has(from) ? keys.has(from * size + to) : to === from),
  };
}

/** The arcs that govern each row of a start vector, a transition matrix or a vector of exits. */
export function arcsByRow(graph: Graph, parameter: Parameter, topology: Topology): (row: number) => Arcs {
  const domain = domainNamed(graph, String(parameter.shape.at(-1)));
  const otherwise = arcsOf(topology.otherwise, domain, topology.span);
  if (topology.cases.length === 0) return () => otherwise;
  const keys = domainNamed(graph, parameter.per[0]);
  const cases = new Map(
    topology.cases.map(([key, pattern]) => [
      positionIn(keys, key, topology.span),
      arcsOf(pattern, domain, topology.span),
    ]),
  );
  const rowsPerKey = product(lengthsOf(graph, [...parameter.per, ...parameter.shape].slice(1, -1)));
  return (row) => cases.get(Math.floor(row / rowsPerKey)) ?? otherwise;
}

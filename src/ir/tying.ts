import { fail } from "../diagnostics/trellis-error.js";
import { quoted } from "../diagnostics/wording.js";
import type { Graph, LabelContext, Pattern, Reference, Selector, Tying, TyingRule } from "./graph.js";
import { baseOf, domainNamed, lengthOf } from "./lookup.js";
import { positionIn } from "./resolve/topology.js";

/** The places in a rule's `sets`. */
export const ROLE = { previous: 0, label: 1, next: 2, position: 3 } as const;

export type ContextSelector = Extract<Selector, { op: "map" }> & { context: LabelContext };

/** The neighbour or tying under any maps. */
export function contextIn(selector: Selector): ContextSelector | undefined {
  if (selector.op !== "map") return undefined;
  return selector.context ? { ...selector, context: selector.context } : contextIn(selector.of);
}

/** The variables or the stream that a selector's value follows from. */
export function basesOf(selector: Selector): Reference[] {
  return [baseOf(selector), ...(contextIn(selector)?.context.reads ?? [])];
}

/** Numbers a label's distinct contexts. The planner adds it. */
export function contextName(segment: string): string {
  return `${segment}.context`;
}

/** For each label, how many positions its segments pass through. */
export function lengthsByLabel(graph: Graph, { label, position }: Tying): number[] {
  const labels = domainNamed(graph, label).values ?? [];
  if (position === undefined) return labels.map(() => 1);
  const size = lengthOf(graph, position);
  const split = graph.segments.find(({ name }) => name === position)?.split;
  if (split) return labels.map((own) => Math.min(size, (new Map(split.cases).get(own) ?? split.otherwise).length));
  const trans = graph.parameters.find(({ name }) => name === `${position}.trans`);
  const countOf = (pattern?: Pattern): number => (pattern?.kind === "band" ? (pattern.count ?? size) : size);
  if (trans?.topology?.cases.length && trans.per[0] !== label) return labels.map(() => size);
  const cases = new Map(trans?.topology?.cases);
  return labels.map((own) => countOf(cases.get(own) ?? trans?.topology?.otherwise));
}

export function withRules(graph: Graph, name: string, rules: TyingRule[]): Graph {
  const values = [...new Set(rules.map(({ state }) => state))];
  return {
    ...graph,
    tyings: graph.tyings?.map((tying) => (tying.name === name ? { ...tying, rules } : tying)),
    domains: graph.domains.map((domain) => (domain.name === name ? { ...domain, values } : domain)),
  };
}

/** A tying without a table gets one state for each label and position, once those are known. */
export function withDefaultRules(model: Graph): Graph {
  return (model.tyings ?? []).reduce((graph, tying) => {
    const labels = domainNamed(graph, tying.label).values;
    const positions = tying.position === undefined ? undefined : domainNamed(graph, tying.position).values;
    if (tying.rules || !labels || positions === null) return graph;
    const rules = lengthsByLabel(graph, tying).flatMap((length, c) =>
      Array.from({ length }, (_, p) => ({
        sets: [null, [labels[c]], null, positions ? [positions[p]] : null],
        state: positions ? `${labels[c]}_${positions[p]}` : labels[c],
      })),
    );
    return withRules(graph, tying.name, rules);
  }, model);
}

/** The tied state by previous label, label, next label and position. Positions that a label lacks repeat its last. */
export function tyingTable(graph: Graph, tying: Tying): Int32Array {
  const [labels, states] = [domainNamed(graph, tying.label), domainNamed(graph, tying.name)];
  const positions = tying.position === undefined ? undefined : domainNamed(graph, tying.position);
  const [size, depth] = [lengthOf(graph, tying.label), positions?.values?.length ?? 1];
  const numbers = new Map(states.values?.map((state, index) => [state, index]));
  const table = new Int32Array(size ** 3 * depth).fill(-1);
  for (const { sets, state } of (tying.rules ?? []).toReversed()) {
    const [lefts, centres, rights, places] = sets.map((set, role) => {
      const domain = role === ROLE.position ? positions : labels;
      if (set && domain) return set.map((value) => positionIn(domain, value, tying.span));
      return [...Array(role === ROLE.position ? depth : size).keys()];
    });
    const number = numbers.get(state) ?? -1;
    for (const l of lefts)
      for (const c of centres)
        for (const r of rights) for (const p of places) table[((l * size + c) * size + r) * depth + p] = number;
  }
  const lengths = lengthsByLabel(graph, tying);
  for (let entry = table.indexOf(-1); entry >= 0; entry = table.indexOf(-1, entry + 1)) {
    const [context, p] = [Math.floor(entry / depth), entry % depth];
    const path = [Math.floor(context / size ** 2), Math.floor(context / size) % size, context % size];
    if (p < lengths[path[ROLE.label]]) {
      const values = [...path.map((label) => labels.values?.[label]), positions?.values?.[p]];
      const written = `[${tying.roles.map((role) => values[role]).join(", ")}]`;
      fail("incomplete-map", `${quoted(tying.name)} has no entry for ${quoted(written)}`, {
        place: tying.span,
        help: "add one, with `_` for all other neighbours",
      });
    }
    table[entry] = table[entry - 1];
  }
  return table;
}

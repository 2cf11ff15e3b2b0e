import type { Factor, Reference } from "../../ir/graph.js";
import { boundaryName, valuesOf } from "../../ir/lookup.js";
import { discretePart, drawsVariable, hiddenReferences } from "../../planner/chain-layout.js";
import type { Plan } from "../../planner/plan.js";
import { isBoundary } from "../../runtime/queries/columns.js";
import type { Lowering, SlotOf } from "./lowering.js";
import { type ChainSpec, chainInference } from "./parts/chain.js";
import { ageAfter, boundaryAfter, type Discrete, drawnFrom, type Group } from "./parts/chain-factors.js";
import type { FactorSpec } from "./parts/terms.js";
import { Call } from "./source-text.js";

interface Layer {
  slot: number;
  choices: Call;
  reads: number[];
}

function slotsReadBy({ reads, when, clock }: FactorSpec): number[] {
  return [...reads.map(([slot]) => slot), ...(when ? [when[0]] : []), ...(clock === undefined ? [] : [clock])];
}

/**
 * The discrete part as one chain. A segment with a duration joins it through its age: the frames since it began,
 * which decide whether it ends, and which count the frames of the factors within it.
 */
export function chainCall(lowering: Lowering, plan: Plan): Call | undefined {
  const graph = discretePart(plan.graph);
  if (graph.factors.length === 0) return undefined;
  const { segments } = plan;
  const allReads = graph.factors.flatMap(hiddenReferences);
  const depths = graph.variables.map(({ name }) =>
    Math.max(1, ...allReads.map((read) => (read.name === name ? read.lag : 0))),
  );
  const firsts = [0];
  for (const [v, depth] of depths.entries()) firsts.push(firsts[v] + depth + 1);
  const age = firsts[depths.length];
  const slotOf: SlotOf = ({ name, lag }) => firsts[graph.variables.findIndex((own) => own.name === name)] + lag;
  const present = (name: string): Reference => ({ op: "variable", name, lag: 0 });
  const discrete = (name: string): Discrete => ({
    name,
    slot: slotOf(present(name)),
    values: valuesOf(graph, present(name)),
    isBoundary: isBoundary(graph, name) || undefined,
  });
  const boundary = segments ? slotOf(present(boundaryName(segments.name))) : -1;

  const lowered = (factor: Factor): FactorSpec => {
    const spec = lowering.factor(factor, slotOf);
    if (!segments || (spec.from === 0 && spec.until === Infinity && !drawsVariable(factor, segments.name))) return spec;
    if (drawsVariable(factor, segments.name)) return { ...spec, when: [boundary, 1] };
    return factor.within === undefined ? spec : { ...spec, clock: age };
  };

  const layers: Layer[] = [];
  if (segments) {
    const { min, max } = segments.duration;
    const factor = lowering.factor(plan.graph.factors[segments.durationFactor], (read) => slotOf(read) + 1);
    const duration = { factor: { ...factor, until: Infinity }, age, min, max };
    layers.push(
      { slot: boundary, choices: new Call(boundaryAfter, [duration]), reads: [age + 1, ...slotsReadBy(factor)] },
      { slot: age, choices: new Call(ageAfter, [boundary, age]), reads: [boundary, age + 1] },
    );
  }
  for (const { name } of graph.variables) {
    const variable = discrete(name);
    if (plan.mixtures.includes(name) || variable.slot === boundary) continue;
    const factors = graph.factors.filter((factor) => drawsVariable(factor, name)).map(lowered);
    const reads = [variable.slot + 1, ...factors.flatMap(slotsReadBy)];
    layers.push({ slot: variable.slot, choices: new Call(drawnFrom, [variable, factors]), reads });
  }

  const body = segments?.body ?? { graph, layout: plan.layout };
  const groups = body.layout.groups.map((group): Group => {
    const [mixtures, factors] = [
      group.mixtures.map(discrete),
      group.factors.map((f) => lowered(body.graph.factors[f])),
    ];
    const sizes = new Map(factors.flatMap(({ reads }) => reads));
    if (segments && factors.some(({ clock }) => clock !== undefined)) sizes.set(age, segments.duration.max);
    return { mixtures, factors, reads: [...sizes].filter(([slot]) => mixtures.every((own) => own.slot !== slot)) };
  });
  const endFactors = graph.factors.filter(({ frames }) => frames === "last").map(lowered);

  // A later frame needs every earlier value but the oldest.
  const remembered = depths.flatMap((depth, v) => Array.from({ length: depth - 1 }, (_, lag) => firsts[v] + lag + 1));
  const emissionReads = [...groups.flatMap(({ factors }) => factors), ...endFactors].flatMap(slotsReadBy);
  const keptAfter = (l: number): number[] => {
    const [drawn, later] = [layers.slice(0, l + 1), layers.slice(l + 1)];
    const read = [...emissionReads, ...later.flatMap(({ reads }) => reads)];
    const earlier = read.filter((slot) => !firsts.includes(slot));
    return [...new Set([...drawn.map(({ slot }) => slot), ...remembered, ...earlier])].sort((a, b) => a - b);
  };
  const spec: Omit<ChainSpec, "layers"> & { layers: object[] } = {
    slotCount: age + (segments ? 2 : 0),
    variables: graph.variables.map(({ name }) => discrete(name)),
    layers: layers.map(({ slot, choices }, l) => ({ slot, choices, kept: keptAfter(l) })),
    groups,
    endFactors,
    endLayer: segments && !segments.duration.censored ? 0 : undefined,
  };
  return new Call(chainInference, [spec]);
}

import type { Expression, Graph, Selector, Stage } from "../../../ir/graph.js";
import { withStructure } from "../../../ir/structure.js";
import { drawsVariable } from "../../../planner/chain-layout.js";
import { GROW } from "../../../stdlib/stages/structure.js";
import { frameCount } from "../../dataset.js";
import { Scope } from "../../expressions/selectors.js";
import type { Mixture } from "../growth/mixture.js";
import type { Draft } from "./draft.js";
import { type BoundedMixture, MixtureBound, timesByValue } from "./mixture-bound.js";
import { momentsAt, priorAround } from "./moments.js";

/** A component that owns fewer frames is dropped. */
const LEAST_FRAMES = 3;

const slicesOf = (expression?: Expression): Selector[] =>
  expression?.op === "select" ? [...slicesOf(expression.of), expression.by] : [];

const boundOf = (mixtures: BoundedMixture[]): number => mixtures.reduce((total, { bound }) => total + bound, 0);

/** Grows some states' mixtures together, until the sum of their bounds falls. */
function* grownTogether(
  states: MixtureBound[],
  most: number,
  isDoubled: boolean,
): Generator<undefined, BoundedMixture[]> {
  let mixtures = states.map((state) => state.single());
  for (let size = 1; size < most; ) {
    const added = isDoubled ? Math.min(size, most - size) : 1;
    const larger = states.map((state, i) => state.grown(mixtures[i], added));
    yield;
    if (!(boundOf(larger) > boundOf(mixtures))) break;
    [mixtures, size] = [larger, size + added];
  }
  return mixtures;
}

/** Chooses each state's number of components. The draft has one for each, and `model` is its graph with all of them. */
export function* growMixtures(
  draft: Draft,
  model: Graph,
  mixture: Mixture,
  { options }: Stage,
): Generator<undefined, Draft> {
  const { graph } = draft.program;
  const alignment = yield* draft.align();
  const frames = draft.frames((read) => read.op === "variable" && read.name === mixture.name);
  const selectors = slicesOf(graph.factors.find((factor) => drawsVariable(factor, mixture.name))?.arguments.probs);
  const rows = timesByValue(draft.along(alignment, selectors), new Scope(graph, selectors).count);
  const { by, priorFrames, concentration } = GROW.settings(options);
  const isDoubled = by === "doubling";
  const labels = isDoubled ? alignment.get(graph.segments[0]?.name) : undefined;
  const groups = new Map<number, number[]>();
  for (const [row, [first]] of rows.entries()) {
    const key = labels ? labels[first] : row;
    if (first !== undefined) groups.set(key, [...(groups.get(key) ?? []), row]);
  }
  const [counts, guide] = [rows.map(() => 1), new Float64Array(frameCount(draft.data)).fill(Number.NaN)];
  for (const group of groups.values()) {
    const states = group.map((row) => {
      const prior = priorAround(momentsAt(frames, rows[row]), priorFrames);
      return new MixtureBound(frames, rows[row], prior, concentration);
    });
    for (const [i, { components, owners }] of (yield* grownTogether(states, mixture.size, isDoubled)).entries()) {
      const kept = timesByValue(owners, components.length).filter(({ length }) => length >= LEAST_FRAMES);
      counts[group[i]] = Math.max(1, kept.length);
      for (const [m, places] of kept.entries()) for (const place of places) guide[states[i].times[place]] = m;
    }
  }
  const guides = new Map(
    [...alignment].filter(([name]) => graph.variables.some((own) => own.name === name && own.type.kind === "discrete")),
  );
  return draft.restructured(
    withStructure(model, { components: { weights: mixture.weights, counts } }),
    new Map([[mixture.name, Array(mixture.size).fill(0)]]),
    guides.set(mixture.name, guide),
  );
}

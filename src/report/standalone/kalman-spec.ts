import type { Factor, Reference } from "../../ir/graph.js";
import { typeOf, widthOf } from "../../ir/lookup.js";
import { drawsVariable, hiddenReferences } from "../../planner/chain-layout.js";
import { isContinuous, spreadOf } from "../../planner/factor-form.js";
import type { GaussianLayout } from "../../planner/gaussian-layout.js";
import { suffixesOf } from "../../runtime/queries/columns.js";
import type { Lowering, SlotOf } from "./lowering.js";
import { GaussianState } from "./parts/gaussian-state.js";
import { equationOf, type KalmanSpec, kalmanInference, type LinearFactor } from "./parts/kalman.js";
import { Call } from "./source-text.js";

/** 2^40 steps forget any root that rounding can tell from 1. */
const MOST_DOUBLINGS = 40;

const range = (first: number, count: number): number[] => Array.from({ length: count }, (_, i) => first + i);

/** Where the stationary `steps` lead after endless frames, by doubling the number of frames. */
function equilibrium(steps: LinearFactor[], origins: number[]): KalmanSpec["start"] {
  const zeros = new Float64Array(origins.length);
  if (steps.length === 0) return { mean: zeros, sources: [] };
  const equations = steps.map((step) => equationOf(step, { t: 0, frames: new Map(), absent: [] }, origins.length));
  // Flat sources pass through a step unmixed, so the unit ones become the columns of its matrix.
  const state = new GaussianState(
    zeros,
    [],
    range(0, zeros.length).map((slot) => zeros.with(slot, 1)),
  );
  state.shift(origins);
  for (const equation of equations) state.draw(equation);
  let power = state.flat.map(({ loads }) => loads);
  const moved = (values: Float64Array): Float64Array =>
    values.map((_, i) => power.reduce((sum, column, j) => sum + column[i] * values[j], 0));
  for (let doublings = 0; doublings < MOST_DOUBLINGS && power.some((column) => column.some(Boolean)); doublings++) {
    state.mean = moved(state.mean).map((value, i) => value + state.mean[i]);
    state.normal.push(...state.normal.map(({ loads }) => ({ loads: moved(loads), value: 0 })));
    state.compress();
    power = power.map(moved);
  }
  return { mean: state.mean, sources: state.normal.map(({ loads }) => loads) };
}

export function kalmanCall(lowering: Lowering, { parts, emissions }: GaussianLayout): Call {
  const { graph } = lowering;
  const allReads = graph.factors.filter((factor) => isContinuous(graph, factor)).flatMap(hiddenReferences);
  const widthAt = (read: Reference): number => widthOf(graph, typeOf(graph, read));
  const origins: number[] = [];
  const firsts = new Map<string, number>();
  for (const { name, width, step } of parts) {
    const [first, depth] = [
      origins.length,
      Math.max(0, ...allReads.map((read) => (read.name === name ? read.lag : 0))),
    ];
    firsts.set(name, first);
    origins.push(
      ...range(first, width).map((slot) => (step === undefined ? slot : -1)),
      ...range(first, depth * width),
    );
  }
  const scratch = origins.length;
  const slotOf: SlotOf = (read) => (firsts.get(read.name) ?? 0) + read.lag * widthAt(read);

  const lowered = (factor: Factor): LinearFactor => {
    const { target } = factor;
    const [spread, width] = [spreadOf(factor), target.op === "constant" ? 1 : widthAt(target)];
    const slot = target.op === "variable" ? slotOf(target) : scratch;
    while (origins.length < slot + width) origins.push(-1);
    return {
      ...lowering.outline(factor, slotOf),
      arguments: spread ? [factor.arguments.mean, spread].map((part) => lowering.term(part, slotOf)) : [],
      slot,
      width,
      linearIn: hiddenReferences(factor).flatMap((read) => range(slotOf(read), widthAt(read))),
      hasCovariance: factor.family === "MvNormal",
    };
  };
  const draws = parts.map(({ name, isStationary, step }) =>
    isStationary && step !== undefined
      ? [{ ...lowered(graph.factors[step]), from: 0 }]
      : graph.factors.filter((factor) => drawsVariable(factor, name)).map(lowered),
  );
  const factors = [...draws.flat(), ...emissions.map((f) => lowered(graph.factors[f]))];
  const outputs = parts.flatMap(({ name }) => {
    const read: Reference = { op: "variable", name, lag: 0 };
    return suffixesOf(graph, typeOf(graph, read)).map((suffix, i) => ({ name, suffix, slot: slotOf(read) + i }));
  });
  const start = equilibrium(draws.filter((_, p) => parts[p].isStationary).flat(), origins);
  return new Call(kalmanInference, [{ origins, start, factors, outputs } satisfies KalmanSpec]);
}

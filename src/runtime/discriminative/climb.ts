import { kinksOf, laplaceAt } from "../learners/gradient/kinks.js";
import type { StageResult } from "../learners/learner.js";
import type { Geometry } from "../optimizers/metric.js";
import type { Objective, Optimizer } from "../optimizers/optimizer.js";
import type { Kinks } from "../optimizers/owl-qn.js";
import { whereDefined } from "../parallel/passes.js";
import type { Criterion } from "./criterion.js";
import type { Monitor } from "./monitor.js";
import type { Problem } from "./problem.js";

/** `entries` has the entry of θ for each coordinate. */
export type OptimizerMaker = (entries: number[], geometry: Geometry, kinks: Kinks | undefined) => Optimizer;

/** Climbs on all the examples, over the free coordinates alone. `tolerance` is for each frame. */
export function* climb(
  problem: Problem,
  criterion: Criterion,
  monitor: Monitor,
  optimizerFor: OptimizerMaker,
  tolerance: number,
): Generator<number, StageResult> {
  const { space } = problem.program;
  const entries: number[] = [];
  for (let i = 0; i < space.size; i++) if (problem.isFree[i]) entries.push(i);
  const gathered = (values: Float64Array): Float64Array => {
    const own = new Float64Array(entries.length);
    for (let i = 0; i < own.length; i++) own[i] = values[entries[i]];
    return own;
  };
  const kinks = kinksOf(space, entries, problem.scales);
  const offCentre = kinks ? [...entries.keys()].filter((i) => kinks.centres[i] !== 0) : [];
  const thetaAt = (x: Float64Array): Float64Array => {
    for (let i = 0; i < x.length; i++) problem.x[entries[i]] = x[i];
    const theta = problem.place();
    // A change of units rounds, and would leave an entry just beside its kink.
    const onKinks = offCentre.filter((i) => x[i] === kinks?.centres[i]).map((i) => entries[i]);
    for (const entry of onKinks) [theta[entry]] = laplaceAt(space.slotAt(entry), entry) ?? [];
    return onKinks.length > 0 ? problem.program.setParameters(theta).theta : theta;
  };
  const measured: Objective = (x) => {
    thetaAt(x);
    const value = problem.evaluate(criterion, monitor.examples, 1) + problem.logPrior();
    const gradient = gathered(problem.gradient);
    return Number.isFinite(value) && gradient.every(Number.isFinite) ? { x, value, gradient } : undefined;
  };
  const objective: Objective = (x) => (x.every(Number.isFinite) ? whereDefined(() => measured(x)) : undefined);
  const geometry = {
    scales: new Float64Array(entries.length).fill(1),
    groups: Int32Array.from(entries, (entry) => space.slotAt(entry).offset),
  };
  const optimizer = optimizerFor(entries, geometry, kinks);
  const first = measured(gathered(problem.x));
  if (!first) return monitor.result("diverged");
  let from = first;
  return yield* monitor.follow(criterion, { theta: problem.theta, value: first.value }, () => {
    const { point, stop } = optimizer.advance(objective, from, tolerance * monitor.frames);
    from = point;
    return stop === "diverged" ? stop : { theta: thetaAt(point.x), value: point.value, stop };
  });
}

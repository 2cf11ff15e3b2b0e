import { type PassResult, whereDefined } from "../parallel/passes.js";
import { logPrior } from "../prior.js";
import { Ascent, type AscentState } from "./gradient/ascent.js";
import type { StageResult, Stopping, Training } from "./learner.js";

export type MStepRule = (theta: Float64Array, pass: PassResult) => Float64Array;

/** A pass at θ. A trial is one that a line search may drop. */
export type EStep = (theta: Float64Array, isTrial?: boolean) => PassResult;

interface Saved {
  done: number;
  theta: Float64Array;
  objective: number;
  ascent?: AscentState;
}

/**
 * Alternates a pass that sums statistics with the M-step. Parameters without a closed form then take one quasi-Newton
 * step on the objective itself, so that it still rises. The objective is taken after the M-step.
 */
export function* alternate(
  training: Training,
  start: Float64Array,
  { iterations, tolerance }: Stopping,
  mStep: MStepRule,
  run: EStep,
  rest: Uint8Array,
  mayFall = false,
): Generator<number, StageResult> {
  const { passes, checkpoints } = training;
  const saved = checkpoints?.saved as Saved | undefined;
  const ascent = rest.includes(1)
    ? new Ascent(training, start, rest, (theta) => whereDefined(() => run(theta, true)))
    : undefined;
  let theta = saved?.theta ?? start;
  if (saved?.ascent) ascent?.restore(saved.ascent, theta);
  let pass = run(theta);
  let before = saved?.objective ?? -Infinity;
  for (let iteration = saved?.done ?? 0; iteration < iterations; iteration++) {
    const earlier = theta;
    theta = mStep(theta, pass);
    const climb = ascent?.step(theta, tolerance);
    theta = climb?.theta ?? theta;
    pass = run(theta);
    const objective = pass.value + logPrior(passes.program.space, theta);
    if (mayFall && objective < before) return { theta: earlier, stop: "converged" };
    const isLevel = Math.abs(objective - before) < tolerance * passes.frames;
    const stop = climb ? climb.stop : "converged";
    const state: Saved = { done: iteration + 1, theta, objective, ascent: ascent?.stateAt(theta) };
    checkpoints?.offer({ theta, stop: "iterations" }, isLevel && stop ? undefined : state);
    yield objective;
    if (isLevel && stop) return { theta, stop };
    before = objective;
  }
  return { theta, stop: "iterations" };
}

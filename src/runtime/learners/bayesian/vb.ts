import { randomStream } from "../../../stdlib/numerics/random.js";
import { drawFrom } from "../../bayes/conditionals.js";
import { type Bounded, type StoredFooting, storedFooting, Variational } from "../../bayes/variational.js";
import { whereDefined } from "../../parallel/passes.js";
import type { Learner, StageResult, Stopping, StopReason, Training } from "../learner.js";

/** Spare values are tried once an iteration gains less than this for each frame, or after this many iterations. */
const SETTLED = { gain: 1e-3, iterations: 10 };
/** The iterations that a removal has, to make up for what it first loses. */
const TRIAL_STEPS = 3;
const DRAWS = { most: 1000, least: 20, numbers: 1e6 };

interface Saved {
  footing: StoredFooting;
  elbo: number;
  done: number;
  sinceRemovals: number;
  mayRemove: boolean;
}

/** The state without a value, if a few iterations take that above the present bound. */
function afterRemoval(
  variational: Variational,
  state: Bounded,
  value: Parameters<Variational["without"]>[1],
): Bounded | undefined {
  return whereDefined(() => {
    let trial = variational.step(variational.without(state, value));
    for (let step = 1; step < TRIAL_STEPS && trial.elbo <= state.elbo; step++) {
      const before = trial.elbo;
      trial = variational.step(trial);
      // Gains fall from one iteration to the next, so one that is small beside the gap will not close it.
      if (trial.elbo - before < (state.elbo - trial.elbo) / 2) break;
    }
    return trial.elbo > state.elbo ? trial : undefined;
  });
}

/** Raises the bound by coordinate ascent, and by removing values. Each removal that is tried counts as an iteration. */
export function* ascend(
  variational: Variational,
  start: Float64Array,
  frames: number,
  { iterations, tolerance }: Stopping,
  checkpoints?: { saved: Saved | undefined; offer(state: Bounded, saved?: Saved): void },
): Generator<number, { state: Bounded; stop: StopReason }> {
  const saved = checkpoints?.saved;
  let state = variational.step(saved ? variational.restored(saved.footing) : variational.footingAt(start));
  let { done, sinceRemovals, mayRemove } = saved ?? { done: 1, sinceRemovals: 1, mayRemove: true };
  if (!saved && iterations > 0) {
    checkpoints?.offer(state);
    yield state.elbo;
  }
  // A resumed stage has just taken the step from its saved footing.
  for (let earlier = saved?.elbo; done++ < iterations; earlier = undefined) {
    const before = earlier ?? state.elbo;
    if (earlier === undefined) state = variational.step(state);
    const gain = Math.abs(state.elbo - before) / frames;
    const isSettled = gain < SETTLED.gain || ++sinceRemovals >= SETTLED.iterations;
    const triesRemovals = (mayRemove && isSettled) || gain < tolerance;
    const { elbo } = state;
    const next = { footing: storedFooting(state), elbo, done, sinceRemovals, mayRemove };
    checkpoints?.offer(state, triesRemovals || done >= iterations ? undefined : next);
    yield elbo;
    if (triesRemovals) {
      [sinceRemovals, mayRemove] = [0, false];
      for (const value of variational.spareValues(state)) {
        if (done++ >= iterations) return { state, stop: "iterations" };
        const better = afterRemoval(variational, state, value);
        if (better) [state, mayRemove] = [better, true];
        yield state.elbo;
      }
      if (!mayRemove && gain < tolerance) return { state, stop: "converged" };
    }
  }
  return { state, stop: "iterations" };
}

/** The posterior's mean, its bound, and draws from it. */
export function variationalResult({ q, elbo }: Bounded, stop: StopReason, { seed }: Training): StageResult {
  const count = Math.max(DRAWS.least, Math.min(DRAWS.most, Math.floor(DRAWS.numbers / q.mean.length)));
  const random = randomStream(seed, "variational draws");
  return { theta: q.mean, stop, elbo, draws: () => [Array.from({ length: count }, () => drawFrom(q, random))] };
}

export const vb: Learner<Stopping> = function* (training, start, stopping) {
  const { passes, checkpoints } = training;
  const { state, stop } = yield* ascend(new Variational(passes), start, passes.frames, stopping, {
    saved: checkpoints?.saved as Saved | undefined,
    offer: (reached, saved) => checkpoints?.offer(variationalResult(reached, "iterations", training), saved),
  });
  return variationalResult(state, stop, training);
};

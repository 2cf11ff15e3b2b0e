import { Variational } from "../../bayes/variational.js";
import { frameCount } from "../../dataset.js";
import { whereDefined } from "../../parallel/passes.js";
import { em } from "../em.js";
import type { Stopping, Training } from "../learner.js";
import { ascend } from "./vb.js";

const APPROACH: Stopping = { iterations: 20, tolerance: 1e-4 };
/** Under a nonparametric prior, the approach also removes duplicates, which a chain would take very long to do. */
const PRUNING: Stopping = { iterations: 500, tolerance: 1e-4 };
const MOST_TRIES = 4;

interface Approached {
  theta: Float64Array;
  objective: number;
}

/** Runs steps that are no iterations of the stage. Returns their result, and their last objective. */
function* uncounted<Result>(steps: Generator<number | undefined, Result>): Generator<undefined, [Result, number]> {
  for (let last = -Infinity; ; ) {
    const step = steps.next();
    if (step.done) return [step.value, last];
    last = step.value ?? last;
    yield undefined;
  }
}

/** A short climb towards a mode: by variational Bayes, which cannot collapse, or else by EM. */
function* approach(training: Training, start: Float64Array): Generator<undefined, Approached> {
  const { program, data } = training.passes;
  if (program.plan.refusals.get("vb")) {
    const stage = { method: "em", options: {}, span: program.graph.span };
    const [{ theta }, objective] = yield* uncounted(em(training, start, APPROACH, stage));
    return { theta, objective };
  }
  const stopping = program.space.slots.some(({ process }) => process) ? PRUNING : APPROACH;
  const [{ state }] = yield* uncounted(ascend(new Variational(training.passes), start, frameCount(data), stopping));
  return { theta: state.q.mean, objective: state.elbo };
}

/** After another stage, all chains start at its result. Otherwise each takes the best of a few starts of its own. */
export function* chainStarts(
  training: Training,
  start: Float64Array,
  chains: number,
): Generator<undefined, Float64Array[]> {
  const { starts } = training;
  if (!starts) return Array(chains).fill(start);
  const tries = Math.min(MOST_TRIES, Math.ceil(starts.count / chains));
  const found: Float64Array[] = [];
  for (let chain = 0; chain < chains; chain++) {
    let best: Approached | undefined;
    for (let i = chain * tries; i < (chain + 1) * tries; i++) {
      const theta = i === 0 ? start : whereDefined(() => starts.draw(i));
      const own = theta && (yield* approach(training, theta));
      if (own && !(best && best.objective >= own.objective)) best = own;
    }
    found.push(best?.theta ?? found[0]);
  }
  return found;
}

import { fail } from "../../../diagnostics/trellis-error.js";
import type { Stage } from "../../../ir/graph.js";
import { boundaryName, present } from "../../../ir/lookup.js";
import { parametersOf } from "../../../ir/walk.js";
import { drawsVariable } from "../../../planner/chain-layout.js";
import { type Random, randomStream } from "../../../stdlib/numerics/random.js";
import { withDefaultPriors } from "../../bayes/default-priors.js";
import type { Conditioned } from "../../bayes/paths.js";
import type { Sampler } from "../../bayes/sampler.js";
import { Variational } from "../../bayes/variational.js";
import { frameCount, rowsOf } from "../../dataset.js";
import { whereDefined } from "../../parallel/passes.js";
import { entriesOf } from "../../parameter-space.js";
import { briefEm } from "../em.js";
import { type Stopping, type Training, uncounted } from "../learner.js";
import { Guesser } from "../start/guides.js";
import { neutralValues } from "../start/neutral.js";
import { forwardOnlyTable, reads } from "../start/roles.js";
import { ascend } from "./vb.js";

const APPROACH: Stopping = { iterations: 20, tolerance: 1e-4 };
/** Under a nonparametric prior, the approach also removes duplicates, which a chain would take very long to do. */
const PRUNING: Stopping = { iterations: 500, tolerance: 1e-4 };
const MOST_TRIES = 4;
/** In standard deviations of a default prior. */
const FARTHEST_START = 6;
/** A mode this far below another, in logs, has no posterior weight, yet a chain would stay in it. */
const HOPELESS = 20;
/** The log weight of leaving an equal part. It is finite, for stretches that cannot hold the parts. */
const OUT_OF_PART = -30;

interface Approached {
  theta: Float64Array;
  objective: number;
}

/** EM knows nothing of the default priors. Where the likelihood has no maximum, it runs far beyond their reach. */
function withinDefaultPriors({ passes: { program, data } }: Training, climbed: Float64Array): Float64Array {
  const theta = climbed.slice();
  for (const { parameter, prior, held, offset } of withDefaultPriors(program, data)) {
    const family = parameter.prior?.family;
    if (!prior || program.space.slot(parameter.name).prior || (family !== "Normal" && family !== "LogNormal")) continue;
    for (const [i, centre] of prior[0].entries()) {
      const reach = FARTHEST_START * (family === "Normal" ? Math.sqrt(prior[1][i]) : prior[1][i]);
      const [low, high] = [centre - reach, centre + reach].map((end) => (family === "Normal" ? end : Math.exp(end)));
      if (!held[i]) theta[offset + i] = Math.min(high, Math.max(low, theta[offset + i]));
    }
  }
  return theta;
}

/** A short climb towards a mode: by variational Bayes, which cannot collapse, or else by EM. */
function* approach(training: Training, start: Float64Array): Generator<undefined, Approached> {
  const { program, data } = training.passes;
  if (program.plan.refusals.get("vb")) {
    const { theta, objective } = yield* briefEm(training, start, APPROACH);
    return { theta: withinDefaultPriors(training, theta), objective };
  }
  const stopping = program.space.slots.some(({ process }) => process) ? PRUNING : APPROACH;
  const { state } = yield* uncounted(ascend(new Variational(training.passes), start, frameCount(data), stopping));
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
  const found: Approached[] = [];
  for (let chain = 0; chain < chains; chain++) {
    let best: Approached | undefined;
    for (let i = chain * tries; i < (chain + 1) * tries; i++) {
      const theta = i === 0 ? start : whereDefined(() => starts.draw(i));
      const own = theta && (yield* approach(training, theta));
      if (own && !(best && best.objective >= own.objective)) best = own;
    }
    found.push(best ?? found[0]);
  }
  const top = found.reduce((a, b) => (b.objective > a.objective ? b : a));
  return found.map(({ theta, objective }) => (objective < top.objective - HOPELESS ? top.theta : theta));
}

/** A draw from the prior, but for the weights of labels and mixtures, which stay even so that no value starts unused. */
function priorStart({ passes: { program } }: Training, sampler: Sampler, random: Random): Float64Array {
  const { model, space } = program;
  const neutral = neutralValues(space, random, 0);
  const theta = sampler.priorDraw(neutral, random);
  for (const { name } of model.variables) {
    const draws = model.factors.filter((factor) => drawsVariable(factor, name));
    if (draws.some((factor) => factor.family !== "Categorical" || reads(factor, name))) continue;
    for (const slot of draws.flatMap(parametersOf).map((parameter) => space.slot(parameter)))
      theta.set(entriesOf(neutral, slot), slot.offset);
  }
  return theta;
}

/** A draw given uniformly random hidden values, where a left-to-right state takes its values in equal parts. */
function flatStart({ passes: { program, data } }: Training, sampler: Sampler, random: Random): Float64Array {
  const guesser = new Guesser(program, data, 0, random);
  const parted = program.model.variables.filter(({ name, within }) => {
    const boundaries = within && data.labels.get(boundaryName(within));
    if (boundaries) guesser.guides.set(boundaryName(within), boundaries);
    return (!within || boundaries) && forwardOnlyTable(program, name);
  });
  for (const variable of parted) guesser.guess(variable);
  const guide = ({ sequence, conditions }: Conditioned): Conditioned => {
    const hints = parted.flatMap(({ name }) => {
      const values = guesser.guides.get(name);
      return values ? { of: present(name), values: rowsOf(values, sequence), mismatch: OUT_OF_PART } : [];
    });
    return { sequence, conditions: { ...conditions, clamps: [...conditions.clamps, ...hints] } };
  };
  // At neutral parameters, the data prefers no value to another.
  return sampler.guidedDraw(neutralValues(program.space, random, 0), guide, random);
}

/** The starts that the option `start` names. An `init` holds under these too. */
export function drawnStarts(
  training: Training,
  sampler: Sampler,
  { options, span }: Stage,
  chains: number,
): Float64Array[] {
  if (!training.starts) {
    fail("bad-argument", "`start` would discard the earlier stages", {
      place: span,
      help: "give it on the first stage alone",
    });
  }
  const given = training.passes.program.space.givenValues();
  const draw = options.start === "prior" ? priorStart : flatStart;
  return Array.from({ length: chains }, (_, chain) =>
    draw(training, sampler, randomStream(training.seed, "chain start", chain)).map((value, i) =>
      Number.isNaN(given[i]) ? value : given[i],
    ),
  );
}

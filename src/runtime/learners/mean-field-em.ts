import { parametersOf } from "../../ir/walk.js";
import { rootOfSpread } from "../../planner/closed-form.js";
import { isContinuous, spreadOf } from "../../planner/factor-form.js";
import type { SwitchingEngine } from "../engines/switching/switching-engine.js";
import { marksWithin } from "../parameter-space.js";
import { alternate, type EStep, type MStepRule } from "./alternate.js";
import { type StageResult, type Stopping, type Training, withoutClosedForm } from "./learner.js";
import { spreadSlice } from "./maximise/floors.js";
import { Maximiser } from "./maximise/maximiser.js";

/** Variational EM crawls near its maximum, so after this many iterations the continuous part takes quasi-Newton steps. */
const PLAIN_ITERATIONS = 25;
/** The statistics give the bound's gradient once q has followed the parameters. */
const GRADIENT_SWEEPS = 2;
const LEAST_NOISE_SHARE = 1e-6;

/** Mean field divides by a switching factor's noise, so that gets a floor: a small share of what it is at θ. */
function withNoiseKept({ regimes }: SwitchingEngine, { passes }: Training, theta: Float64Array): Maximiser {
  const maximiser = new Maximiser(passes.program, passes.data);
  for (const scorer of regimes.layout.factors.map((index) => regimes.gaussian.factors[index])) {
    const [slice, spread] = [spreadSlice(scorer), spreadOf(scorer.factor)];
    if (!slice || !spread) continue;
    const { offset, size } = slice.slot;
    for (let i = 0; i < size; i++) {
      const variance = theta[offset + i] ** (rootOfSpread(spread) ? 2 : 1);
      if (scorer.isDiagonal || (i % slice.size) % (scorer.width + 1) === 0)
        maximiser.floors[offset + i] ||= LEAST_NOISE_SHARE * variance;
    }
  }
  return maximiser;
}

/** Variational EM. Each pass goes on from the last one's q, so all stay on this thread. */
export function* meanFieldEm(
  engine: SwitchingEngine,
  whole: Training,
  start: Float64Array,
  { iterations, tolerance }: Stopping,
  mStep: MStepRule,
): Generator<number, StageResult> {
  // No checkpoint holds q, so this stage resumes from its start.
  const training: Training = {
    ...whole,
    checkpoints: { saved: undefined, offer: (result) => whole.checkpoints?.offer(result) },
  };
  const { passes, isFree } = training;
  const { graph, space } = passes.program;
  const eStep =
    (sweeps: number): EStep =>
    (theta, isTrial) =>
      engine.resuming({ sweeps, isTrial }, () => passes.runOn([...passes.data.ids.keys()], theta));
  const rest = withoutClosedForm(training, isFree);
  const plain = Math.min(iterations, PLAIN_ITERATIONS);
  engine.forget();
  const sweeps = rest.includes(1) ? GRADIENT_SWEEPS : 1;
  const near = yield* alternate(training, start, { iterations: plain, tolerance }, mStep, eStep(sweeps), rest);
  if (near.stop !== "iterations" || plain === iterations) return near;

  const continuous = graph.factors.filter((factor) => isContinuous(graph, factor)).flatMap(parametersOf);
  const climbed = marksWithin(space.slotsNamed(continuous), isFree).map((mark, entry) => mark | rest[entry]);
  const others = isFree.map((free, entry) => (climbed[entry] ? 0 : free));
  const maximiser = withNoiseKept(engine, training, near.theta);
  const onOthers: MStepRule = (theta, { statistics }) => maximiser.maximise(theta, statistics, others);
  const finish = { iterations: iterations - plain, tolerance };
  return yield* alternate({ ...training, maximiser }, near.theta, finish, onOthers, eStep(GRADIENT_SWEEPS), climbed);
}

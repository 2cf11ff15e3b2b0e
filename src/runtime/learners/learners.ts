import { hasFeatures } from "../../ir/features.js";
import type { Stage } from "../../ir/graph.js";
import { hasGuides, hasNets } from "../../ir/nets.js";
import { isEmission } from "../../ir/walk.js";
import { AUTOENCODE, GIBBS, SVI, VB } from "../../stdlib/stages/bayesian.js";
import { CML, CROSS_ENTROPY, MARGINAL_LOG, MMI, MPE } from "../../stdlib/stages/conditional.js";
import { EM, LBFGS, VITERBI } from "../../stdlib/stages/likelihood.js";
import { HINGE, KERNEL_MACHINE, LARGE_MARGIN, MCE, ONLINE, RAMP } from "../../stdlib/stages/margins.js";
import type { StageSignature, Traits } from "../../stdlib/stages/signature.js";
import { mce } from "../discriminative/classification-error/methods.js";
import { cml, crossEntropy, marginalLog } from "../discriminative/conditional/methods.js";
import { hingeTraining, rampTraining } from "../discriminative/costs/methods.js";
import { kernelMachine } from "../discriminative/kernel/kernel-machine.js";
import { largeMargin } from "../discriminative/margin/large-margin.js";
import { mmi, mpe } from "../discriminative/mutual-information/methods.js";
import { online } from "../discriminative/online/online.js";
import type { Passes } from "../parallel/passes.js";
import { gibbs } from "./bayesian/gibbs.js";
import { svi } from "./bayesian/svi.js";
import { vb } from "./bayesian/vb.js";
import { em, viterbiTraining } from "./em.js";
import { lbfgs } from "./gradient/ascent.js";
import { growing } from "./growth/growing.js";
import { autoencode } from "./guided/guided.js";
import type { Learner, Training } from "./learner.js";
import { presegmented } from "./presegmented.js";
import { orderedStart } from "./start/ordered-start.js";

/** A stage that is ready to run, and the most iterations that it will take. */
interface Begun {
  iterations: number;
  steps: ReturnType<Learner<unknown>>;
}

type Beginning = (training: Training, start: Float64Array, stage: Stage) => Begun;

function traitsOf({ program: { graph, space }, sequences }: Passes): Traits {
  return {
    emits: graph.factors.some(isEmission),
    hasFeatures: hasFeatures(graph),
    hasNets: hasNets(graph),
    hasGuides: hasGuides(graph),
    size: space.size,
    sequences,
  };
}

/** Any learner may follow a stage that used fewer `components`, and gets the options that prepare its data or start. */
function paired<Settings extends { iterations: number }>(
  signature: StageSignature<Settings>,
  learner: Learner<NoInfer<Settings>>,
): [string, Beginning] {
  const whole = presegmented(orderedStart(growing(learner)));
  const begin: Beginning = (training, start, stage) => {
    const settings = signature.settings(stage.options, traitsOf(training.passes));
    return { iterations: settings.iterations, steps: whole(training, start, settings, stage) };
  };
  return [signature.name, begin];
}

/** By name, every stage that keeps the model's structure. */
export const LEARNERS = Object.fromEntries([
  paired(EM, em),
  paired(VITERBI, viterbiTraining),
  paired(LBFGS, lbfgs),
  paired(GIBBS, gibbs),
  paired(VB, vb),
  paired(SVI, svi),
  paired(AUTOENCODE, autoencode),
  paired(CML, cml),
  paired(MARGINAL_LOG, marginalLog),
  paired(CROSS_ENTROPY, crossEntropy),
  paired(MMI, mmi),
  paired(MPE, mpe),
  paired(MCE, mce),
  paired(LARGE_MARGIN, largeMargin),
  paired(HINGE, hingeTraining),
  paired(RAMP, rampTraining),
  paired(ONLINE, online),
  paired(KERNEL_MACHINE, kernelMachine),
]);

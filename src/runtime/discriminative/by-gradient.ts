import { hasFeatures } from "../../ir/features.js";
import type { Stage } from "../../ir/graph.js";
import { hasNets } from "../../ir/nets.js";
import { randomStream } from "../../stdlib/numerics/random.js";
import { asksForPace, asksForSteps, type OptimizerName } from "../../stdlib/stages/optimizers.js";
import type { Learner } from "../learners/learner.js";
import { guarded } from "../optimizers/guarded.js";
import { OPTIMIZER_TABLE } from "../optimizers/optimizers.js";
import type { Program } from "../program.js";
import { climb } from "./climb.js";
import { type Criterion, conditionalLikelihood } from "./criterion.js";
import type { Example } from "./example.js";
import { Monitor } from "./monitor.js";
import { movableEntries, weightEntries } from "./movable.js";
import { netDefaults, settlingDecay } from "./net-defaults.js";
import { Problem } from "./problem.js";
import { SharedGradient } from "./shared-gradient.js";
import { batchSteps, type Stepping, wholeSteps } from "./steps.js";

/** A discriminative stage, and what it takes the options that are left out to be. */
export interface Method {
  learner: Learner;
  /** They must include `iterations`. */
  defaults(program: Program, options: Stage["options"]): Stage["options"];
}

/** The program is at the stage's start, so that a criterion can set its scales from the examples. */
export type CriterionMaker = (options: Stage["options"], examples: Example[], place: Stage["span"]) => Criterion;

/** Beyond this, a dense step costs more than a sequence's sparse gradient. */
const MOST_DENSE_WEIGHTS = 2 ** 17;
const USUAL_ITERATIONS = { climber: 1000, whole: 50, batches: 5 };

/** Features with a prior have an optimum that is worth reaching. Densities overfit on the way to theirs. */
function usualOptimizer({ graph, space }: Program): Stage["options"] {
  if (space.size > MOST_DENSE_WEIGHTS && hasFeatures(graph)) return { optimizer: "adagrad" };
  return { optimizer: hasFeatures(graph) ? "lbfgs" : "irpropPlus" };
}

/**
 * Any criterion, under any optimiser. `own` are the criterion's defaults, which come before the usual ones. `recast`
 * changes what each example's labels say.
 */
export function byGradient(
  criterionFor: CriterionMaker,
  own?: Method["defaults"],
  recast?: (example: Example) => Example,
): Method {
  const defaults: Method["defaults"] = (program, written) => {
    const forNets = hasNets(program.graph) && netDefaults(written);
    if (forNets) return forNets;
    if (!written.optimizer && asksForPace(written)) return defaults(program, { ...written, optimizer: "adagrad" });
    const options = { ...usualOptimizer(program), ...own?.(program, written), ...written };
    const optimizer = OPTIMIZER_TABLE[options.optimizer as OptimizerName];
    if ("climber" in optimizer && !written.optimizer && asksForSteps(written))
      return defaults(program, { ...written, optimizer: written.batch || written.average ? "adagrad" : "irpropPlus" });
    if ("climber" in optimizer) return { iterations: USUAL_ITERATIONS.climber, ...options };
    const { rate, batch } = optimizer;
    return { rate, batch, iterations: USUAL_ITERATIONS[(options.batch ?? batch) ? "batches" : "whole"], ...options };
  };
  const learner: Learner = function* (training, start, stopping, stage) {
    const options = defaults(training.passes.program, stage.options);
    const monitor = new Monitor(training, start, stopping.tolerance, stage, recast);
    const problem = new Problem(training, start, movableEntries(training, { ...stage, options }));
    const criterion = criterionFor(options, monitor.examples, stage.span);
    const optimizer = OPTIMIZER_TABLE[options.optimizer as OptimizerName];
    const { temperature } = criterion;
    const isBatched = !("climber" in optimizer) && Boolean(options.batch || options.average);
    if (criterion === conditionalLikelihood && !recast && !isBatched)
      problem.shared = SharedGradient.of(training.passes, monitor.examples, stage.options.boundaries === "known");
    function* run(steps: ReturnType<Learner>): ReturnType<Learner> {
      try {
        return { ...(yield* steps), temperature };
      } finally {
        problem.shared?.close();
      }
    }
    if ("climber" in optimizer) return yield* run(climb(problem, criterion, monitor, optimizer, stopping));
    const { decay = 1, decayAfter = 1 } = {
      ...options,
      ...(hasNets(problem.program.graph) && settlingDecay(options, stopping.iterations)),
    };
    const stepping: Stepping = {
      rule: guarded(optimizer.rule(start.length, { ...options, rate: Number(options.rate) }), {
        clip: Number(options.clip ?? 0),
        weightDecay: Number(options.weightDecay ?? 0),
        decays: weightEntries(problem.program, problem.isFree),
      }),
      paceAt: (iteration) => Number(decay) ** Math.max(0, iteration + 1 - Number(decayAfter)),
      iterations: stopping.iterations,
      batch: Number(options.batch) || monitor.examples.length,
      isAveraged: options.average === true,
      random: randomStream(training.seed, "batches"),
    };
    return yield* run((isBatched ? batchSteps : wholeSteps)(problem, criterion, monitor, stepping));
  };
  return { learner, defaults };
}

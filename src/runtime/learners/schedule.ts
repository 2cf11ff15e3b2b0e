import type { Stage } from "../../ir/graph.js";
import { isStructural } from "../../stdlib/stages/structure.js";
import type { Journal } from "./journal.js";
import type { StageResult, Training } from "./learner.js";
import { LEARNERS } from "./learners.js";
import type { Progress, TrainingOptions } from "./train.js";

/** The stage as the fit's own `iterations` and `tolerance` leave it. */
function capped(stage: Stage, { iterations, tolerance }: TrainingOptions): Stage {
  const options = { ...stage.options };
  if (iterations !== undefined) options.iterations = Math.min(iterations, Number(options.iterations ?? Infinity));
  if (tolerance !== undefined) options.tolerance = tolerance;
  return { ...stage, options };
}

/** Runs the stages in turn from one start, or from where the journal was resumed. */
export function* runSchedule(
  training: Training,
  theta: Float64Array,
  options: TrainingOptions,
  place: Pick<Progress, "restart" | "restarts">,
  journal: Journal,
): Generator<Progress | undefined, StageResult & { trace: number[] }> {
  const { schedule } = options;
  let result: StageResult = { theta, stop: "iterations" };
  const restart = place.restart - 1;
  const resumed = journal.resumed?.restart === restart ? journal.resumed : undefined;
  const trace = [...(resumed?.trace ?? [])];
  const search = options.start && training.passes.program.plan.schedule.findLast(({ method }) => isStructural(method));
  for (const [position, stage] of schedule.entries()) {
    if (resumed && position < resumed.stage) continue;
    const { iteration: done, state } = resumed?.stage === position ? resumed : { iteration: 0, state: undefined };
    const own: Training = {
      ...training,
      checkpoints: journal.enter({ restart, stage: position, start: result.theta, trace, iteration: done, state }),
      starts: position === 0 ? training.starts : undefined,
      earlier: schedule[position - 1] ?? search,
      later: schedule[position + 1],
    };
    const { iterations, steps } = LEARNERS[stage.method](own, result.theta, capped(stage, options));
    try {
      let step = steps.next();
      for (let iteration = done; !step.done; step = steps.next()) {
        const objective = step.value;
        if (objective !== undefined) {
          trace.push(objective);
          journal.advance(++iteration);
        }
        yield objective === undefined
          ? undefined
          : { ...place, method: stage.method, iteration, iterations, objective };
      }
      result = step.value;
      if (result.stop === "diverged") break;
    } finally {
      // A cancelled stage may hold threads.
      steps.return(result);
    }
  }
  return { ...result, trace };
}

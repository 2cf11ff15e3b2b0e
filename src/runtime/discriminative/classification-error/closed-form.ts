import { fail } from "../../../diagnostics/trellis-error.js";
import { quoted } from "../../../diagnostics/wording.js";
import type { Stage } from "../../../ir/graph.js";
import type { MCE } from "../../../stdlib/stages/margins.js";
import { DiagonalScorer } from "../../factors/diagonal-scorer.js";
import { DurationScorer } from "../../factors/duration-scorer.js";
import { TableScorer } from "../../factors/table-scorer.js";
import type { LearnerOf, Training } from "../../learners/learner.js";
import { whereDefined } from "../../parallel/passes.js";
import type { Program } from "../../program.js";
import type { Example, Sums } from "../example.js";
import { Monitor } from "../monitor.js";
import { movableEntries } from "../movable.js";
import { balancedStatistics } from "./balanced-statistics.js";
import { ClassificationError } from "./criterion.js";
import { withSharpness } from "./settings.js";

const STEP_SHARES = [1, 1 / 2, 1 / 4, 1 / 8];

function refuseOtherModels({ scorers, plan }: Program, stage: Stage): void {
  const other = scorers.find(
    (scorer) => ![DiagonalScorer, TableScorer, DurationScorer].some((kind) => scorer instanceof kind),
  );
  const [obstacle] = plan.closedForms.obstacles;
  if (!other && !obstacle) return;
  const reason = other
    ? "this factor is neither"
    : `${quoted(obstacle.parameter.name)} is not plainly a part of either`;
  const message = `\`mce(update: closedForm)\` re-estimates diagonal Gaussians and tables of probabilities, and ${reason}`;
  fail("no-method", message, {
    place: other?.factor.span ?? stage.span,
    help: "use `update: gradient`, which trains any model",
  });
}

/** The criterion, and its statistics in effective counts: the heaviest sequence counts once. */
export function effectiveSums(
  program: Program,
  criterion: ClassificationError,
  examples: Example[],
): Sums & { value: number } {
  const sums = {
    numerator: new Float64Array(program.statisticCount),
    denominator: new Float64Array(program.statisticCount),
  };
  criterion.heaviest = 0;
  const value = examples.reduce((total, example) => total + criterion.add(example, sums), 0);
  const effective = (own: Float64Array): Float64Array =>
    program.completed(own).map((sum) => sum / (criterion.heaviest || 1));
  return { value, numerator: effective(sums.numerator), denominator: effective(sums.denominator) };
}

/** One step of Silva et al.'s fast minimum error training, from the program's θ. */
export function reestimated(
  { passes: { program }, maximiser }: Training,
  sums: Sums,
  rivalShare: number,
  isFree: Uint8Array,
): Float64Array {
  const { theta: before, space, plan } = program;
  const statistics = balancedStatistics(program, sums, rivalShare);
  // An entry that no statistic bears on keeps its value, rather than going to 0 or to its prior's mode.
  const pulls = new Float64Array(space.size);
  for (const scorer of program.scorers) if (!(scorer instanceof DurationScorer)) scorer.addGradient(statistics, pulls);
  const updateAt = (entry: number): string | undefined =>
    plan.closedForms.updates.get(space.slotAt(entry).parameter.name);
  const moving = isFree.map((free, i) => (pulls[i] === 0 ? 0 : free));
  const means = moving.map((free, i) => (updateAt(i) === "mean" ? free : 0));
  // Variances are taken about the old means: only there does L keep them above 0.
  const others = maximiser.maximise(
    before,
    statistics,
    moving.map((free, i) => free - means[i]),
  );
  const moved = maximiser.maximise(before, statistics, means);
  return others.map((value, i) => {
    if (means[i]) return moved[i];
    return updateAt(i) === "probability" && (value === 0 || value === 1) ? before[i] : value;
  });
}

/** A step may raise the loss, and is then shortened. Every point along it is valid. The program ends at the one taken. */
function firstGain(
  program: Program,
  criterion: ClassificationError,
  examples: Example[],
  target: Float64Array,
  toBeat: number,
): ReturnType<typeof effectiveSums> | undefined {
  const before = program.theta;
  for (const share of STEP_SHARES) {
    const theta = before.map((value, i) => value + share * (target[i] - value));
    const sums = whereDefined(() => effectiveSums(program.setParameters(theta), criterion, examples));
    if (sums && sums.value > toBeat) return sums;
  }
  return undefined;
}

export const closedForm: LearnerOf<typeof MCE> = (training, start, settings, stage) => {
  const program = training.passes.program.setParameters(start);
  refuseOtherModels(program, stage);
  const monitor = new Monitor(training, start, settings, stage);
  const criterion = new ClassificationError(withSharpness(settings, monitor.examples));
  const isFree = movableEntries(training, settings.learn);
  let sums = effectiveSums(program, criterion, monitor.examples);
  return monitor.follow(criterion, { theta: start, value: sums.value }, () => {
    const target = reestimated(training, sums, settings.rivalShare, isFree);
    const next = firstGain(program, criterion, monitor.examples, target, sums.value);
    if (!next) return "converged";
    sums = next;
    return { theta: program.theta, value: sums.value };
  });
};

import { fail } from "../../../diagnostics/trellis-error.js";
import { type Learner, retrained, type StageResult } from "../learner.js";
import { Mixture } from "./mixture.js";
import { split } from "./split.js";

/**
 * Gives a learner the option `components`: it fits the model with its mixture cut to that size. Between stages θ keeps
 * the whole model's layout, with weight 0 on the components that are not in use yet.
 */
export function growing<Settings>(learner: Learner<Settings>): Learner<Settings> {
  return function* (training, start, settings, stage) {
    const { program, data } = training.passes;
    const { earlier } = training;
    if ((stage.options.components ?? earlier?.options.components) === undefined)
      return yield* learner(training, start, settings, stage);
    const whole = Mixture.of(program, stage.span);
    const size = Number(stage.options.components ?? whole.size);
    const least = earlier ? Number(earlier.options.components ?? whole.size) : 1;
    if (size < least || size > whole.size) {
      fail("out-of-range", `\`components\` must be from ${least} to ${whole.size} here`, {
        place: stage.span,
        help: "a mixture grows from stage to stage, up to the size of its type",
      });
    }
    let mixture = whole.cutTo(earlier ? least : size);
    let theta = mixture.copied(whole, start);
    while (mixture.size < size) {
      const larger = whole.cutTo(Math.min(size, 2 * mixture.size));
      [mixture, theta] = [larger, yield* split(mixture, larger, theta, data)];
    }
    if (mixture === whole) return yield* learner(training, theta, settings, stage);
    const { starts, checkpoints } = training;
    const own = retrained(training, mixture.program, data);
    own.starts = starts && { ...starts, draw: (restart) => mixture.copied(whole, starts.draw(restart)) };
    const padded = (values: Float64Array): Float64Array =>
      whole.copied(
        mixture,
        values,
        (component) => component % size,
        (component) => (component < size ? 1 : 0),
      );
    const widened = ({ draws, ...result }: StageResult): StageResult => ({
      ...result,
      theta: padded(result.theta),
      draws: draws && (() => draws().map((chain) => chain.map(padded))),
    });
    own.checkpoints = checkpoints && {
      ...checkpoints,
      offer: (result, state) => checkpoints.offer(widened(result), state),
    };
    try {
      return widened(yield* learner(own, theta, settings, stage));
    } finally {
      own.passes.close();
    }
  };
}

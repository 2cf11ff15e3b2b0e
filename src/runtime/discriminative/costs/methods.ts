import { fail } from "../../../diagnostics/trellis-error.js";
import { byGradient, type Method } from "../by-gradient.js";
import { hinge, ramp } from "./best-paths.js";
import { costFor, wrongFrames } from "./costs.js";

const USUAL_PASSES = 20;
const USUAL_RATE = 0.3;

/** Line searches stall at the kinks of a maximum. */
const bySmallSteps: Method["defaults"] = (_, { optimizer }): ReturnType<Method["defaults"]> =>
  (optimizer ?? "adagrad") !== "adagrad"
    ? {}
    : { optimizer: "adagrad", rate: USUAL_RATE, batch: 1, average: true, iterations: USUAL_PASSES };

export const costMethods: Record<string, Method> = {
  hinge: byGradient((options, examples, place) => {
    const boost = Number(options.boost ?? 1);
    return hinge(boost === 0 ? wrongFrames : costFor(options, examples, place), boost);
  }, bySmallSteps),
  ramp: byGradient((options, examples, place) => {
    const [boost, penalty] = [Number(options.boost ?? 1), Number(options.penalty ?? 0)];
    if (boost + penalty === 0)
      fail("out-of-range", "`boost: 0` leaves nothing to learn from", { place, help: "give more, or a `penalty`" });
    return ramp(costFor(options, examples, place), boost, penalty);
  }, bySmallSteps),
};

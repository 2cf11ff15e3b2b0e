import type { Stage } from "../../../ir/graph.js";
import { byGradient, type Method } from "../by-gradient.js";
import { closedForm } from "./closed-form.js";
import { ClassificationError } from "./criterion.js";
import { checkOptions, type Sharpness, settingsOf } from "./settings.js";

const SHARPNESS: Sharpness = { slope: 2, exponent: 8 };
const DEFAULTS = { perFrame: true, iterations: 20 };

const gradient = byGradient(
  (options, examples) => new ClassificationError(settingsOf(options, examples, SHARPNESS)),
  () => DEFAULTS,
);

const methodFor = ({ update }: Stage["options"]): Method => (update === "closedForm" ? closedForm : gradient);

export const classificationErrorMethods: Record<string, Method> = {
  mce: {
    learner(training, start, stopping, stage) {
      checkOptions(stage);
      return methodFor(stage.options).learner(training, start, stopping, stage);
    },
    defaults: (program, options) => methodFor(options).defaults(program, options),
  },
};

import { type OptimizerName, RULE_DEFAULTS, type StepRuleName } from "../../stdlib/stages/optimizers.js";
import { adagrad, adam, rmsprop } from "./adaptive.js";
import { ConjugateGradient } from "./conjugate-gradient.js";
import { Lbfgs } from "./lbfgs.js";
import type { Geometry } from "./metric.js";
import type { Optimizer } from "./optimizer.js";
import { type Kinks, OwlQn } from "./owl-qn.js";
import { quickprop } from "./quickprop.js";
import { rprop } from "./rprop.js";
import { sgd } from "./sgd.js";
import type { RuleSettings, StepRule } from "./step-rule.js";

export function quasiNewton(geometry: Geometry, kinks?: Kinks): Lbfgs | OwlQn {
  return kinks ? new OwlQn(geometry, kinks) : new Lbfgs(geometry);
}

export const LINE_SEARCHES: Record<
  Exclude<OptimizerName, StepRuleName>,
  (geometry: Geometry, kinks?: Kinks) => Optimizer
> = {
  lbfgs: quasiNewton,
  conjugateGradient: (geometry) => new ConjugateGradient(geometry),
};

const RULES: Record<StepRuleName, (size: number, settings: RuleSettings) => StepRule> = {
  rpropPlus: rprop({ onFlip: "undo" }),
  rpropMinus: rprop({ onFlip: "turn" }),
  irpropPlus: rprop({ onFlip: "undoIfWorse" }),
  irpropMinus: rprop({ onFlip: "pause" }),
  adaptiveRate: rprop({ onFlip: "pause", isProportional: true }),
  adaptiveStep: rprop({ onFlip: "pause" }),
  quickprop,
  sgd,
  adagrad,
  rmsprop,
  adam,
};

/** For `size` coordinates. */
export function stepRule(name: StepRuleName, size: number, settings: RuleSettings = {}): StepRule {
  return RULES[name](size, { ...RULE_DEFAULTS[name], ...settings });
}

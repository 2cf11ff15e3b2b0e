import type { OptimizerName } from "../../stdlib/stages/optimizers.js";
import { adagrad, adam, rmsprop } from "./adaptive.js";
import { ConjugateGradient } from "./conjugate-gradient.js";
import { Lbfgs } from "./lbfgs.js";
import { OwlQn } from "./owl-qn.js";
import { quickprop } from "./quickprop.js";
import { rprop } from "./rprop.js";
import { sgd } from "./sgd.js";
import { FROM_THE_GRADIENTS, type Optimizer } from "./step-rule.js";

const SIGN_BASED = { rate: 0.0125, batch: 0 };

export const OPTIMIZER_TABLE: Record<OptimizerName, Optimizer> = {
  lbfgs: { climber: (geometry, kinks) => (kinks ? new OwlQn(geometry, kinks) : new Lbfgs(geometry)) },
  conjugateGradient: { climber: (geometry) => new ConjugateGradient(geometry) },
  rpropPlus: { ...SIGN_BASED, rule: rprop({ onFlip: "undo" }) },
  rpropMinus: { ...SIGN_BASED, rule: rprop({ onFlip: "turn" }) },
  irpropPlus: { ...SIGN_BASED, rule: rprop({ onFlip: "undoIfWorse" }) },
  irpropMinus: { ...SIGN_BASED, rule: rprop({ onFlip: "pause" }) },
  adaptiveRate: { rate: FROM_THE_GRADIENTS, batch: 0, rule: rprop({ onFlip: "pause", isProportional: true }) },
  adaptiveStep: { ...SIGN_BASED, rule: rprop({ onFlip: "pause" }) },
  quickprop: { rate: FROM_THE_GRADIENTS, batch: 0, rule: quickprop },
  sgd: { rate: FROM_THE_GRADIENTS, batch: 8, rule: sgd },
  adagrad: { rate: 0.1, batch: 8, rule: adagrad },
  rmsprop: { rate: 0.01, batch: 8, rule: rmsprop },
  adam: { rate: 0.02, batch: 8, rule: adam },
};

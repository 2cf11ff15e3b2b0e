import type { OptimizerName } from "../../stdlib/stages/optimizers.js";
import { adagrad } from "./adaptive.js";
import { Lbfgs } from "./lbfgs.js";
import { irpropPlus } from "./rprop.js";
import type { Optimizer } from "./step-rule.js";

export const OPTIMIZER_TABLE: Record<OptimizerName, Optimizer> = {
  lbfgs: { climber: (geometry) => new Lbfgs(geometry) },
  irpropPlus: { rate: 0.0125, batch: 0, rule: irpropPlus },
  adagrad: { rate: 0.1, batch: 8, rule: adagrad },
};

import type { Stage } from "../../ir/graph.js";
import type { OptimizerName } from "../../stdlib/stages/optimizers.js";

type Options = Stage["options"];

const RATES: Partial<Record<OptimizerName, number>> = { adam: 0.003, rmsprop: 0.001, adagrad: 0.02, sgd: 0.1 };
const USUAL = { batch: 1, clip: 5, iterations: 15 };
/** Unless `decay` is written, the rate holds for this share of a run, and then falls to `LAST_PACE` of itself. */
const STEADY_SHARE = 0.6;
const LAST_PACE = 0.1;

/** Nets learn by many small steps, whatever the criterion. Undefined under an optimiser that does not take such steps. */
export function netDefaults(written: Options): Options | undefined {
  const { optimizer = "adam" } = written;
  const rate = RATES[optimizer as OptimizerName];
  if (rate === undefined) return undefined;
  return { ...USUAL, optimizer, rate, ...written };
}

/** The options of a decay that settles the weights by the end of a run. */
export function settlingDecay({ decay, decayAfter }: Options, iterations: number): Options {
  if (decay !== undefined) return {};
  const steady = Number(decayAfter ?? Math.ceil(STEADY_SHARE * iterations));
  return { decayAfter: steady, decay: LAST_PACE ** (1 / Math.max(1, iterations - steady)) };
}

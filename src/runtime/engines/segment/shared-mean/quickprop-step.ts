import { parametersOf } from "../../../../ir/walk.js";
import type { Dataset } from "../../../dataset.js";
import { constrainedCharts } from "../../../discriminative/plain-charts.js";
import { stepScales } from "../../../discriminative/step-scales.js";
import { quickprop } from "../../../optimizers/quickprop.js";
import type { StepRule } from "../../../optimizers/step-rule.js";
import type { Slot } from "../../../parameter-space.js";
import { addPriorGradient } from "../../../prior.js";
import type { Program } from "../../../program.js";
import type { SharedMean } from "./shared-mean.js";

/**
 * Gales and Young's approximation to the true M-step: one step of Quickprop on the latent's and the emit's parameters,
 * from the gradient of Q at the present θ alone. It can lower the objective.
 */
export class QuickpropStep {
  private readonly slots: Slot[];
  private readonly rule: StepRule;
  private scales: Float64Array | undefined;

  constructor(
    private readonly program: Program,
    private readonly data: Dataset,
    { latent, emit }: SharedMean,
    private readonly floors: Float64Array,
    private readonly isFree: Uint8Array,
  ) {
    const names = new Set([latent, emit].flatMap(({ factor }) => parametersOf(factor)));
    this.slots = [...names].map((name) => program.space.slot(name));
    this.rule = quickprop(program.space.size, {});
  }

  /** `plain` is the plain M-step from θ, which the other parameters keep. The program must be at θ. */
  run(theta: Float64Array, statistics: Float64Array, plain: Float64Array): Float64Array {
    const { program, slots } = this;
    this.scales ??= stepScales(program, this.data) ?? new Float64Array(theta.length).fill(1);
    const [scales, isFree] = [this.scales, this.isFree.slice()];
    const charts = slots.flatMap((slot) =>
      slot.parameter.constraint === "real" ? [] : constrainedCharts(slot, theta, isFree, this.floors),
    );
    const entries = slots
      .flatMap(({ offset, size }) => Array.from({ length: size }, (_, i) => offset + i))
      .filter((entry) => isFree[entry]);
    const [x, gradient] = [theta.map((value, i) => value / scales[i]), new Float64Array(theta.length)];
    for (const scorer of program.scorers) scorer.addGradient(statistics, gradient);
    addPriorGradient(program.space, theta, gradient);
    for (const chart of charts) {
      chart.encode(theta, x);
      chart.pull(x, theta, gradient);
    }
    for (const entry of entries) gradient[entry] *= scales[entry];
    const runs = entries.flatMap((entry) => [entry, entry + 1]);
    this.rule.step(x, gradient, runs, Number.NaN);
    const next = plain.slice();
    for (const entry of entries) next[entry] = x[entry] * scales[entry];
    for (const chart of charts) chart.decode(x, next);
    return next;
  }
}

import type { Stretch } from "../../dataset.js";
import { addOuterProducts } from "../../factors/linear-factor.js";
import type { Component } from "../engine.js";
import { type Course, courseOf } from "./course.js";
import { Filter } from "./filter.js";
import { presentRows, visitPredictions } from "./marginals.js";
import type { Belief, System } from "./system.js";

/** A belief whose score so far is 0. */
export interface Estimate {
  belief: Belief;
  /** The state's own, with any unknowns integrated out. */
  mean: Float64Array;
  covariance: Float64Array;
  /** The belief is that Gaussian and no more, so it can be mixed with others. */
  isPlain: boolean;
}

/** The filter a frame at a time, from any belief and in any columns. It lasts as long as the present scratch scope. */
export class Stepper {
  private readonly filter: Filter;
  private columns: number[] = [];
  private visit: ((factor: number, component: Component) => void) | undefined;

  /** `before` is any of the beliefs before the stretch. */
  constructor(
    private readonly system: System,
    sequence: Stretch,
    before?: Belief,
  ) {
    const course: Course = courseOf(system, sequence, [], before, (factor) => this.columns[factor] ?? 0);
    this.filter = new Filter(system, course, {
      purpose: "score",
      budget: system.frameRoom,
      onPredicted: (i, step) => this.visit && visitPredictions(this.filter, i, step, this.visit),
    });
    this.filter.isStopped = true;
  }

  /** Returns the estimate after frame i, and the frame's log density. `columns` is by factor. */
  step(i: number, before: Belief, columns: number[], visit?: Stepper["visit"]): [Estimate, number] {
    const { filter, system } = this;
    const { size } = system.layout;
    this.columns = columns;
    this.visit = visit;
    filter.fill({ from: i, belief: before, spells: [] });
    const belief = filter.belief();
    const log = before.means.length > size ? filter.score : belief.logLikelihood;
    if (filter.rows === 1) {
      belief.logLikelihood = 0;
      return [{ belief, mean: belief.means, covariance: belief.covariance, isPlain: true }, log];
    }
    const rows = presentRows(filter);
    const [mean, spreads, covariance] = [rows.slice(0, size), rows.subarray(size), belief.covariance.slice()];
    addOuterProducts(covariance, 0, size, spreads, size, spreads, size, spreads.length / size);
    const isPlain = belief.t >= system.starts.until && belief.pinning.loose.length === 0;
    const rest = isPlain
      ? { means: mean, covariance, logLikelihood: 0 }
      : { logLikelihood: belief.logLikelihood - log };
    return [{ belief: { ...belief, ...rest }, mean, covariance, isPlain }, log];
  }
}

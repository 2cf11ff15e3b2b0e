import type { Problem } from "./problem.js";

/** The average of x over the steps, at the cost of the runs that each step moves. */
export class RunningAverage {
  /** Σ (progress before a move) × that move */
  private readonly moments: Float64Array;

  constructor(private readonly problem: Problem) {
    this.moments = new Float64Array(problem.x.length);
  }

  /** `move` changes x within the problem's runs, after a batch that is this `share` of the data. */
  around(share: number, move: () => void): void {
    const age = this.problem.progress - share;
    this.add(-age);
    move();
    this.add(age);
  }

  private add(multiple: number): void {
    const { moments } = this;
    const { x, runs } = this.problem;
    for (let r = 0; r < runs.length; r += 2)
      for (let i = runs[r], to = runs[r + 1]; i < to; i++) moments[i] += multiple * x[i];
  }

  /** Runs `work` with the problem at the average. */
  at<Result>(work: (theta: Float64Array) => Result): Result {
    const { problem, moments } = this;
    const { x, progress } = problem;
    const last = x.slice();
    for (let i = 0; i < x.length && progress > 0; i++) x[i] -= moments[i] / progress;
    try {
      return work(problem.place());
    } finally {
      x.set(last);
      problem.place();
    }
  }
}

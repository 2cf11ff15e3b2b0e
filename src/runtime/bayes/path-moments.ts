import { boundaryName } from "../../ir/lookup.js";
import { parametersOf } from "../../ir/walk.js";
import type { GaussianLayout } from "../../planner/gaussian-layout.js";
import { type Random, standardNormal } from "../../stdlib/numerics/random.js";
import type { Stretch } from "../dataset.js";
import type { Clamp, Path } from "../engines/engine.js";
import { courseOf } from "../engines/gaussian/course.js";
import { GaussianEngine } from "../engines/gaussian/gaussian-engine.js";
import { copyEntries } from "../expressions/nodes.js";
import { GaussianGaps } from "../factors/gaussian-gaps.js";
import type { GaussianMoments } from "../factors/gaussian-moments.js";
import { addOuterProducts } from "../factors/linear-factor.js";
import { LinearScorer } from "../factors/linear-scorer.js";
import type { GaussianSums } from "../learners/maximise/means.js";
import type { Program } from "../program.js";

/** Draws the missing components of a residual, given the others. */
function drawGaps(scorer: LinearScorer, cell: number, residual: Float64Array, random: Random): void {
  const missing = [...residual.keys()].filter((d) => Number.isNaN(residual[d]));
  const gaussian = scorer.gaussians[cell];
  if (scorer.isDiagonal) {
    for (const d of missing) residual[d] = Math.sqrt(gaussian.covariance[d]) * standardNormal(random);
    return;
  }
  const gaps = new GaussianGaps(gaussian, missing, scorer.width);
  gaps.fill(residual);
  const noise = gaps.drawNoise(random);
  for (const [m, d] of missing.entries()) residual[d] += noise[m];
}

/** The moments of the linear-Gaussian factors that have conjugate parameters, along drawn paths. */
export class PathMoments {
  /** It says which factor applies at each frame. */
  private readonly engine: GaussianEngine;
  private readonly cells = new Map<LinearScorer, GaussianMoments[]>();
  private hasBegun = false;

  constructor(
    private readonly program: Program,
    private readonly layout: GaussianLayout,
  ) {
    this.engine = new GaussianEngine(layout, program.scorers);
    const isConjugate = (name: string): boolean =>
      ["mean", "variance", "covariance"].includes(program.plan.conditionals.get(name) ?? "");
    for (const scorer of program.scorers)
      if (scorer instanceof LinearScorer && parametersOf(scorer.factor).some(isConjugate)) this.cells.set(scorer, []);
  }

  /** Starts afresh, at the program's θ. */
  begin(): void {
    // The program has set the scorers, and which factor applies where does not depend on θ.
    if (!this.hasBegun) this.engine.setParameters(this.program.theta);
    this.hasBegun = true;
    for (const scorer of this.cells.keys()) this.cells.set(scorer, []);
  }

  /** `clamps` give the path's discrete values. */
  add(sequence: Stretch, { values }: Path, clamps: Clamp[], random: Random): void {
    const course = courseOf(this.engine.system, sequence, [...clamps, ...this.regionBoundaries(values)]);
    for (const scorer of this.cells.keys()) {
      const factor = this.program.scorers.indexOf(scorer);
      const part = this.layout.parts.findIndex(({ name }) => name === scorer.factor.name);
      const frames = scorer.framesOf(sequence.data);
      const drawn = values.get(scorer.factor.name);
      const target = drawn ?? frames.target.subarray(sequence.start * scorer.width);
      const known = frames.terms.length / frames.contexts.length;
      const { centre, basis } = scorer.mean;
      const row = new Float64Array(basis).fill(1);
      const residual = new Float64Array(scorer.width);
      for (let t = 0, frame = sequence.start; t < sequence.length; t++, frame++) {
        if (drawn ? course.factorAt(part, t) !== factor : !frames.appliesAt(frame)) continue;
        let u = 1;
        for (; u <= known; u++) row[u] = frames.terms[frame * known + u - 1] - centre[u - 1];
        for (const { name, lag } of scorer.inputs) {
          const input = values.get(name) ?? row;
          const width = input.length / sequence.length;
          for (let j = 0; j < width; j++) row[u++] = input[(t - lag) * width + j];
        }
        const cell = frames.contexts[frame] * scorer.cellsPerContext + course.columnAt(factor, t);
        copyEntries(residual, 0, target, t * scorer.width, scorer.width);
        this.addFrame(scorer, cell, row, residual, random);
      }
    }
  }

  private regionBoundaries(values: Path["values"]): Clamp[] {
    const [segment, split] = this.program.graph.segments;
    const [regions, firsts] = split ? [values.get(split.name), values.get(boundaryName(segment.name))] : [];
    if (!regions || !firsts) return [];
    const marks = regions.map((region, t) => (firsts[t] === 1 || region !== regions[t - 1] ? 1 : 0));
    return [{ of: { op: "variable", name: boundaryName(split.name), lag: 0 }, values: marks, mismatch: -Infinity }];
  }

  /** `residual` arrives holding the target. */
  private addFrame(
    scorer: LinearScorer,
    cell: number,
    row: Float64Array,
    residual: Float64Array,
    random: Random,
  ): void {
    const { width, isDiagonal } = scorer;
    const { coefficients: reference } = scorer.gaussians[cell];
    const basis = row.length;
    const cells = this.cells.get(scorer) ?? [];
    cells[cell] ??= {
      cell,
      reference,
      counts: new Float64Array(width),
      inputs: new Float64Array(basis ** 2),
      cross: new Float64Array(width * basis),
      squares: new Float64Array(isDiagonal ? width : width ** 2),
    };
    const { counts, inputs, cross, squares } = cells[cell];
    for (let d = 0; d < width; d++) for (let u = 0; u < basis; u++) residual[d] -= reference[d * basis + u] * row[u];
    if (residual.some(Number.isNaN)) drawGaps(scorer, cell, residual, random);
    addOuterProducts(inputs, 0, basis, row, basis, row, basis, 1);
    addOuterProducts(cross, 0, basis, residual, width, row, basis, 1);
    if (!isDiagonal) addOuterProducts(squares, 0, width, residual, width, residual, width, 1);
    for (let d = 0; d < width; d++) {
      counts[d]++;
      if (isDiagonal) squares[d] += residual[d] ** 2;
    }
  }

  sums(): GaussianSums[] {
    return [...this.cells].map(([scorer, cells]) => ({
      scorer,
      cells: cells.flatMap((moments) => ({ ...moments, inputs: moments.inputs.map((sum) => sum / moments.counts[0]) })),
    }));
  }
}

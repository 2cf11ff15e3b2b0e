import { semidefiniteRoot } from "../../../stdlib/numerics/semidefinite.js";
import type { FactorFrames } from "../../factors/factor-frames.js";
import type { LinearFactor, LinearForm } from "../../factors/linear-factor.js";
import { LinearScorer } from "../../factors/linear-scorer.js";
import { Penalty } from "./penalty.js";

/** Variational Bayes' term −½ u' Q u, for u = [1, data − centre, x]. Q is semidefinite, its constant included. */
export class Correction extends Penalty {
  readonly forms: LinearForm[];
  /** For each cell L, with L L' = Q in the order [x, 1, data − centre]. */
  private readonly roots: Float64Array[];
  private readonly rows: Float64Array;
  private readonly centre: Float64Array;

  constructor(
    private readonly scorer: LinearScorer,
    matrices: Float64Array,
  ) {
    const { inputWidth, cells } = scorer;
    const { basis, centre } = scorer.mean;
    const known = basis - inputWidth;
    const readsInputs = matrices.some((entry, i) => entry !== 0 && i % basis >= known);
    super(scorer, readsInputs ? inputWidth + 1 : 1, readsInputs);
    this.centre = centre;
    this.rows = new Float64Array((inputWidth + 1) ** 2);
    const moved = (u: number): number => (u + known) % basis;
    this.roots = Array.from({ length: cells.count }, (_, cell) =>
      semidefiniteRoot(
        new Float64Array(basis ** 2).map(
          (_, i) => matrices[(cell * basis + moved(Math.floor(i / basis))) * basis + moved(i % basis)],
        ),
      ),
    );
    this.forms = this.roots.map((root) => this.formOf(this.withLoadings(root)));
  }

  private withLoadings(root: Float64Array): Float64Array {
    const { inputWidth, mean } = this.scorer;
    for (let d = 0; d < inputWidth; d++)
      for (let j = 0; j < inputWidth; j++) this.rows[d * (inputWidth + 1) + j] = root[j * mean.basis + d];
    return this.rows;
  }

  /** R, over all the factor's inputs. It lasts until the next call. */
  rowsAt({ contexts, terms }: FactorFrames, frame: number, column: number): Float64Array {
    const { inputWidth, mean } = this.scorer;
    const { basis } = mean;
    const dataWidth = basis - inputWidth - 1;
    const root = this.roots[contexts[frame] * this.cellsPerContext + column];
    const rows = this.withLoadings(root);
    let rest = 0;
    for (let d = 0; d < basis; d++) {
      let offset = root[inputWidth * basis + d];
      for (let u = 0; u < dataWidth; u++)
        offset += root[(inputWidth + 1 + u) * basis + d] * (terms[frame * dataWidth + u] - this.centre[u]);
      if (d < inputWidth) rows[d * (inputWidth + 1) + inputWidth] = offset;
      else rest += offset * offset;
    }
    rows[rows.length - 1] = Math.sqrt(rest);
    return rows;
  }

  formAt({ contexts }: FactorFrames, frame: number, column = 0): LinearForm {
    return this.forms[contexts[frame] * this.cellsPerContext + column];
  }

  writeOffset(frames: FactorFrames, frame: number, column: number, out: Float64Array): void {
    this.writeOffsetOf(this.rowsAt(frames, frame, column), out);
  }
}

/** Undefined where the factor has none. */
export function correctionOf(factor: LinearFactor): Correction | undefined {
  return factor instanceof LinearScorer && factor.correction?.some((entry) => entry !== 0)
    ? new Correction(factor, factor.correction)
    : undefined;
}

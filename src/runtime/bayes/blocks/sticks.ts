import { drawShares, type Random } from "../../../stdlib/numerics/random.js";
import type { Slot } from "../../parameter-space.js";
import type { Approximation, Block, Given, Sweep } from "./block.js";
import { approximateRow, dirichletMoments, freeRows, type Row, writeRow } from "./shares.js";

/** From what each break takes and leaves, the pieces of the stick: products, or with `combine` sums of logs. */
function pieces(breaks: number[][], whole = 1, combine = (a: number, b: number): number => a * b): number[] {
  let left = whole;
  const taken = breaks.map(([take, leave]) => {
    const piece = combine(left, take);
    left = combine(left, leave);
    return piece;
  });
  return [...taken, left];
}

function drawPieces(posteriors: number[][], random: Random): number[] {
  return pieces(posteriors.map((strengths) => drawShares(strengths, random)));
}

/** A probability table under truncated stick-breaking: each break is a Beta, and the last value takes what is left. */
export class SticksBlock implements Block {
  private readonly rows: Row[];

  constructor(private readonly slot: Slot) {
    this.rows = freeRows(slot);
  }

  private prior({ index }: Row): number[] {
    return [1, this.slot.process?.[0][index] ?? 1];
  }

  private posteriors(row: Row, { evidence: { a } }: Given): number[][] {
    const [take, leave] = this.prior(row);
    const posteriors: number[][] = [];
    for (let k = row.entries.length - 2, later = 0; k >= 0; k--) {
      later += a[row.entries[k + 1]];
      posteriors[k] = [take + a[row.entries[k]], leave + later];
    }
    return posteriors;
  }

  draw(given: Given, { theta, random }: Sweep): void {
    for (const row of this.rows) writeRow(row, drawPieces(this.posteriors(row, given), random), theta);
  }

  approximate(given: Given, q: Approximation): void {
    for (const row of this.rows) {
      const posteriors = this.posteriors(row, given);
      const breaks = posteriors.map((posterior) => dirichletMoments(this.prior(row), posterior));
      const moments = {
        means: pieces(breaks.map(({ means }) => means)),
        gaps: pieces(
          breaks.map(({ gaps }) => gaps),
          0,
          (a, b) => a + b,
        ),
        divergence: breaks.reduce((total, { divergence }) => total + divergence, 0),
      };
      approximateRow(q, row, moments, (random) => drawPieces(posteriors, random));
    }
  }
}

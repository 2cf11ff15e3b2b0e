import { Arena } from "../../../kernels/arena.js";
import { withScratch } from "../../../kernels/scratch.js";
import type { Marginals } from "../engine.js";
import type { Course } from "./course.js";
import { Filter, type Piece } from "./filter.js";
import { markLoose, smoothInto } from "./marginals.js";
import { type Later, Smoother } from "./smoother.js";
import type { System } from "./system.js";
import { Tables } from "./tables.js";

/**
 * The smoothed marginals, `frames` at a time from the first. A pass forwards leaves the filter's belief before each
 * piece, and one backwards leaves r and N after each; between the two, a piece is smoothed by itself.
 */
export function* smoothedPieces(
  system: () => System,
  course: Course,
  budget: number,
  frames: number,
): Generator<Marginals> {
  const pieces: Piece[] = [];
  const { resolution, pinning } = withScratch(() => {
    const filter = new Filter(system(), course, { purpose: "score", budget });
    for (let from = 0; from < course.length; from += frames) {
      const belief = from === 0 ? course.before : filter.belief();
      pieces.push({ from, until: Math.min(course.length, from + frames), belief });
      filter.run(pieces.at(-1));
    }
    return { resolution: filter.resolution(), pinning: filter.pinning };
  });

  const laters: (Later | undefined)[] = [];
  const smoothPiece = (k: number, tables?: Tables): Later =>
    withScratch(() => {
      const filter = new Filter(system(), course, { purpose: "smooth", budget });
      const smoother = new Smoother(system(), "smooth", resolution, new Arena(2 * system().frameRoom));
      if (laters[k]) smoother.resume(laters[k]);
      smoothInto(tables, smoother, filter, filter.run(pieces[k]));
      return smoother.later();
    });
  for (let k = pieces.length - 1; k > 0; k--) laters[k - 1] = smoothPiece(k);

  let loose = pinning.rewound();
  for (const [k, piece] of pieces.entries()) {
    const tables = new Tables(system().layout, piece.until - piece.from, piece.from);
    smoothPiece(k, tables);
    loose = withScratch(() => markLoose(tables, loose, system(), course, budget, piece));
    yield tables.marginals;
  }
}

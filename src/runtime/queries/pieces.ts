import { fail } from "../../diagnostics/trellis-error.js";
import { counted } from "../../diagnostics/wording.js";
import type { Graph } from "../../ir/graph.js";
import { domainNamed, widthOf } from "../../ir/lookup.js";
import { labelConditions, refuseImpossible } from "../conditions.js";
import { type Dataset, frameCount, sequenceAt } from "../dataset.js";
import { AverageMarginals, atEachDraw, type Draws } from "../posterior/averaging.js";
import type { Program } from "../program.js";
import { besideInput } from "./beside-input.js";
import { type Columns, frameColumns, marginalColumns, stacked } from "./columns.js";
import { marginals } from "./inference.js";

/** In numbers of the result: a sequence beyond `whole` is cut into pieces of about `piece`, for two more passes. */
export interface PieceSizes {
  whole: number;
  piece: number;
}

const USUAL_SIZES: PieceSizes = { whole: 2 ** 22, piece: 2 ** 17 };
/** A column of text is an array on JavaScript's heap, which ends the process when it is full. */
const MOST_ROWS = 2 ** 25;

/** Refuses, before the work, a result that cannot be held as one table. */
function checkRowCount(rows: number): void {
  if (rows <= MOST_ROWS) return;
  fail("too-large", `the result would have ${counted(rows, "row")}, and one table holds ${counted(MOST_ROWS, "row")}`, {
    help: "give less data at a time; for a chain or a linear-Gaussian state, the command `smooth` and the library's `smoothInPieces` take any length",
  });
}

/** The data, if a row for each of its frames fits in one table. */
export function tabulable(data: Dataset): Dataset {
  checkRowCount(frameCount(data));
  return data;
}

function numbersInRow(graph: Graph): number {
  const widths = graph.variables.map(({ type }) =>
    type.kind === "discrete" ? (domainNamed(graph, type.domain).values?.length ?? 1) : 2 * widthOf(graph, type),
  );
  return widths.reduce((a, b) => a + b, 2);
}

function* piecesOfSequence(
  program: Program,
  data: Dataset,
  s: number,
  draws: Draws,
  frames: number,
): Generator<Columns> {
  const { graph, engine } = program;
  const sequence = sequenceAt(data, s);
  const conditions = labelConditions(graph, sequence);
  const runs = Array.from({ length: draws.length || 1 }, () => engine.smoothInPieces?.(sequence, conditions, frames));
  for (let from = 0; from < sequence.length; from += frames) {
    const average = new AverageMarginals(graph);
    atEachDraw(program, draws, (d) =>
      average.add(runs[d]?.next().value ?? refuseImpossible(engine, sequence, conditions)),
    );
    const times = frameColumns(data.ids[s], from, Math.min(frames, sequence.length - from));
    yield stacked([besideInput(data, s, [...times, ...marginalColumns(graph, average.result())], from)]);
  }
}

function* piecesOfData(program: Program, data: Dataset, draws: Draws, sizes: PieceSizes): Generator<Columns> {
  const width = numbersInRow(program.graph);
  const { offsets, ids } = data;
  for (let s = 0, end = 1; s < ids.length; s = end++) {
    const { length } = sequenceAt(data, s);
    if (length * width > sizes.whole && program.engine.smoothInPieces) {
      // With √length frames in a piece, the checkpoints take no more room than a piece does.
      yield* piecesOfSequence(program, data, s, draws, Math.ceil(Math.max(sizes.piece / width, Math.sqrt(length))));
      continue;
    }
    while (end < ids.length && (offsets[end + 1] - offsets[s]) * width <= sizes.whole) end++;
    checkRowCount(length);
    yield marginals(program, data, "smooth", draws, s, end);
  }
}

/** The rows of `smooth`, in order, in tables of bounded size. Other work may use the program between two of them. */
export function smoothedPieces(
  program: Program,
  data: Dataset,
  draws: Draws = [],
  sizes = USUAL_SIZES,
): Iterator<Columns> {
  const { theta } = program;
  const pieces = piecesOfData(program, data, draws, sizes);
  return {
    next() {
      if (program.theta !== theta) program.setParameters(theta);
      return pieces.next();
    },
  };
}

import { Arena } from "../../../kernels/arena.js";
import type { StatePart } from "../../../planner/gaussian-layout.js";
import { normal } from "../../../stdlib/distributions/normal.js";
import { semidefiniteRoot } from "../../../stdlib/numerics/semidefinite.js";
import { sequenceIndexOf } from "../../dataset.js";
import { rangeOfFrames } from "../../factors/factor-frames.js";
import type { Component, Filtered, Path, PredictionVisitor } from "../engine.js";
import type { Course } from "./course.js";
import type { Emission } from "./emission.js";
import { Filter, type Piece, type Window } from "./filter.js";
import type { Pinning } from "./pinning.js";
import { type JointPosterior, Smoother } from "./smoother.js";
import type { Step } from "./step.js";
import type { System } from "./system.js";
import { Tables } from "./tables.js";
import { covarianceAt } from "./wiring.js";

/** The state's mean given the frames so far, and then rows whose outer products add to its covariance. */
export function presentRows(filter: Filter): Float64Array {
  const { size } = filter.system.layout;
  const { rows } = filter;
  const raw = filter.arena.read(filter.means, rows * size);
  if (rows === 1) return raw;
  const { mix, rowCount } = filter.resolution();
  return new Float64Array(rowCount * size).map((_, entry) => {
    let total = 0;
    for (let k = 0; k < rows; k++) total += mix[Math.floor(entry / size) * rows + k] * raw[k * size + (entry % size)];
    return total;
  });
}

export function filtered(system: System, sequence: Course, budget: number): Filtered {
  const tables = new Tables(system.layout, sequence.length);
  const onFiltered = (t: number, step: Step): void => {
    const rows = filter.rows > 1 ? presentRows(filter) : undefined;
    tables.setCovariance(filter.arena.numbers, step.filtered);
    if (rows) tables.write(t, rows, 0, rows.length / system.layout.size);
    else tables.write(t, filter.arena.numbers, filter.means, 1);
    if (filter.pinning.loose.length > 0) tables.markLoose(t, filter.pinning);
  };
  const filter = new Filter(system, sequence, { purpose: "score", budget, onFiltered });
  filter.run();
  return { logLikelihood: filter.resolution().logLikelihood, marginals: tables.marginals, state: filter.belief() };
}

/** Runs the smoother over windows that have been filtered. Without tables it only takes r and N back. */
export function smoothInto(tables: Tables | undefined, smoother: Smoother, filter: Filter, windows: Window[]): void {
  const { numbers } = filter.arena;
  const state = (t: number, { rows, rowCount, covariance }: JointPosterior): void => {
    if (covariance !== undefined) tables?.setCovariance(numbers, covariance);
    tables?.write(t, numbers, rows, rowCount);
  };
  smoother.run(filter, windows, {
    state: tables && state,
    states: (from, count, stride, means, variances) => tables?.writeRun(from, count, numbers, stride, means, variances),
  });
}

/** Gives an infinite variance to what moves along directions that no frame pins down. Returns them after the last frame. */
export function markLoose(
  tables: Tables,
  directions: Pinning,
  system: System,
  sequence: Course,
  budget: number,
  piece?: Piece,
): Pinning {
  let loose = directions;
  if (loose.loose.length === 0) return loose;
  const onPredicted = (t: number, { transition }: Step): void => {
    loose = filter.carried(loose, transition);
    tables.markLoose(t, loose);
  };
  const filter = new Filter(system, sequence, { purpose: "score", budget, onPredicted });
  filter.run(piece);
  return loose;
}

/** Fills the tables, and returns the log-likelihood. */
export function smoothed(system: System, sequence: Course, budget: number, tables: Tables): number {
  const filter = new Filter(system, sequence, { purpose: "smooth", budget });
  const windows = filter.run();
  const resolution = filter.resolution();
  const loose = filter.pinning.rewound();
  smoothInto(tables, new Smoother(system, "smooth", resolution, new Arena(2 * system.frameRoom)), filter, windows);
  markLoose(tables, loose, system, sequence, budget);
  return resolution.logLikelihood;
}

export function endings(system: System, sequence: Course, budget: number): Path["values"][] {
  const { size, parts } = system.layout;
  const filter = new Filter(system, sequence, { purpose: "score", budget });
  filter.run();
  const rows = presentRows(filter);
  const root = semidefiniteRoot(filter.belief().covariance);
  const shifts = [
    ...Array.from({ length: rows.length / size }, (_, row) => (i: number) => (row === 0 ? 0 : rows[row * size + i])),
    ...Array.from({ length: size }, (_, column) => (i: number) => root[i * size + column]),
  ];
  return shifts.map((shift) => {
    // The state holds the latest value first.
    const framesOf = ({ first, width, depth }: StatePart): Float64Array =>
      new Float64Array((depth + 1) * width).map((_, i) => {
        const position = first + (depth - Math.floor(i / width)) * width + (i % width);
        return rows[position] + shift(position);
      });
    return new Map(parts.map((part) => [part.name, framesOf(part)]));
  });
}

function prediction(filter: Filter, { factor, index, frames, positions }: Emission, i: number, step: Step): Component {
  const [frame, column] = [filter.sequence.start + i, filter.sequence.columnAt(index, i)];
  const { size } = filter.system.layout;
  const { width } = factor;
  const { numbers } = filter.arena;
  const form = factor.formAt(frames, frame, column);
  const [means, variances] = [new Float64Array(width), new Float64Array(width)];
  factor.writeOffset(frames, frame, column, means);
  const rows = presentRows(filter);
  for (let d = 0; d < width; d++) {
    const loading = new Float64Array(size);
    for (let j = 0; j < positions.length; j++) loading[positions[j]] += form.loading[d * positions.length + j];
    const times = (values: Float64Array, first: number): number =>
      loading.reduce((sum, weight, i) => sum + weight * values[first + i], 0);
    let variance = loading.reduce(
      (sum, weight, i) => (weight === 0 ? sum : sum + weight * times(numbers, step.predicted + i * size)),
      0,
    );
    for (let first = size; first < rows.length; first += size) variance += times(rows, first) ** 2;
    means[d] += times(rows, 0);
    variances[d] = filter.pinning.leavesLoose(loading)
      ? Infinity
      : Math.max(0, variance) + covarianceAt(form, width, d, d);
  }
  return { weight: 1, family: normal, args: [means, variances] };
}

/** To be called once the filter has predicted frame t. */
export function visitPredictions(
  filter: Filter,
  t: number,
  step: Step,
  visit: (factor: number, component: Component) => void,
): void {
  const { sequence } = filter;
  const skipped = sequence.start - sequence.data.offsets[sequenceIndexOf(sequence)];
  for (const emission of filter.emissions) {
    const [first] = rangeOfFrames(emission.factor.factor, skipped + sequence.length);
    if (!emission.factor.isPenalty && t >= first - skipped && emission.frames.hasInputsAt(sequence.start + t))
      visit(emission.index, prediction(filter, emission, t, step));
  }
}

/** Each component's distribution given the earlier frames. */
export function predict(
  system: System,
  sequence: Course,
  budget: number,
  from: number,
  visit: PredictionVisitor,
): void {
  const onPredicted = (t: number, step: Step): void => {
    if (t >= from) visitPredictions(filter, t, step, (factor, component) => visit(t, factor, [component]));
  };
  const filter = new Filter(system, sequence, { purpose: "score", budget, onPredicted });
  filter.run();
}

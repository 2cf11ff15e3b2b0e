import type { Graph, Summary } from "../../ir/graph.js";
import { baseOf, lengthsOf, product } from "../../ir/lookup.js";
import { referencesIn } from "../../ir/walk.js";
import { segmentFunctionNamed, type Tap } from "../../stdlib/segment-functions.js";
import { type Dataset, type Stretch, sequencesOf } from "../dataset.js";
import { evaluateOverData, laggedStream } from "../expressions/over-data.js";
import { selectorTable } from "../expressions/selectors.js";
import type { PlacedTerm } from "./placed-term.js";

/** Some components of a vector. One that is listed twice has the sum of its values. */
export interface Listed {
  components: number[];
  values: number[];
}

/** A segment function, made ready to read data. Component d of piece k is number k × width + d. */
export class Summariser {
  readonly size: number;
  readonly pieces: number;
  readonly width: number;
  readonly readsData: boolean;
  /** How many frames beyond a segment's ends it reads. */
  readonly margin: number;
  private readonly taps: Tap[][] = [];
  private readonly bound = new WeakMap<Dataset, Float64Array>();

  constructor(
    private readonly graph: Graph,
    readonly summary: Summary,
  ) {
    const lengths = lengthsOf(graph, summary.shape);
    const axes = segmentFunctionNamed(summary.name).axes(summary.settings, lengths[0]);
    this.size = product(lengths);
    this.pieces = product(axes);
    this.width = this.size / this.pieces;
    this.readsData = referencesIn([summary.of]).length > 0;
    this.margin = Math.max(0, ...this.tapsOf(1).map(({ first }) => -first));
  }

  tapsOf(length: number): Tap[] {
    this.taps[length] ??= segmentFunctionNamed(this.summary.name).taps(length, this.summary.settings);
    return this.taps[length];
  }

  /** frames × width, with 0 for what is missing; or each frame's position, or NaN, if the data is one-hot. */
  framesOf(data: Dataset): Float64Array {
    const { of, isOneHot } = this.summary;
    let frames = this.bound.get(data);
    if (frames) return frames;
    if (isOneHot && of.op === "number") {
      const table = selectorTable(this.graph, of.of);
      frames = laggedStream(data, baseOf(of.of)).map((code) => table[code] ?? Number.NaN);
    } else frames = evaluateOverData(this.graph, data, of).map((x) => x || 0);
    this.bound.set(data, frames);
    return frames;
  }

  listed(sequence: Stretch, from: number, length: number): Listed {
    const [{ width }, frames] = [this, this.framesOf(sequence.data)];
    const listed: Listed = { components: [], values: [] };
    const places = new Map<number, number>();
    for (const { piece, first, end, weight } of this.tapsOf(length)) {
      for (let t = from + first; t < from + end; t++) {
        const frame = frameWithin(sequence, t);
        if (this.summary.isOneHot) {
          if (Number.isNaN(frames[frame])) continue;
          listed.components.push(piece * width + frames[frame]);
          listed.values.push(weight);
          continue;
        }
        const place = places.get(piece) ?? listed.values.length;
        places.set(piece, place);
        for (let d = 0; d < width; d++) {
          listed.components[place + d] = piece * width + d;
          listed.values[place + d] = (listed.values[place + d] ?? 0) + weight * frames[frame * width + d];
        }
      }
    }
    return listed;
  }

  /** Hands the gradient with respect to a segment's components back to the frames, if a net gave those. */
  pull(sequence: Stretch, from: number, length: number, slopeOf: (component: number) => number): void {
    const [{ width }, { adjoints }] = [this, sequence.data];
    const sums = adjoints?.of(this.summary.of);
    if (!adjoints || !sums) return;
    for (const { piece, first, end, weight } of this.tapsOf(length)) {
      for (let d = 0; d < width; d++) {
        const slope = adjoints.sign * weight * slopeOf(piece * width + d);
        for (let t = from + first; t < from + end; t++) sums[frameWithin(sequence, t) * width + d] += slope;
      }
    }
  }
}

/** The dataset's frame for a sequence's frame t. The first and last frames stand for those beyond the ends. */
export function frameWithin({ start, length }: Stretch, t: number): number {
  return start + Math.min(Math.max(t, 0), length - 1);
}

/** A term's value for one segment, written out. */
export function segmentVector(term: PlacedTerm, sequence: Stretch, from: number, length: number): Listed {
  const [first, second] = term.summarisers;
  if (!first) {
    const [{ values }, at] = [term.framesOf(sequence.data), (sequence.start + from) * term.width];
    const own = values ? [...values.subarray(at, at + term.width)] : [1];
    return { components: [...own.keys()], values: own };
  }
  const rows = first.listed(sequence, from, length);
  if (!second) return rows;
  const columns = second.listed(sequence, from, length);
  const outer: Listed = { components: [], values: [] };
  for (let i = 0; i < rows.values.length; i++) {
    for (let j = 0; j < columns.values.length; j++) {
      outer.components.push(rows.components[i] * second.size + columns.components[j]);
      outer.values.push(rows.values[i] * columns.values[j]);
    }
  }
  return outer;
}

/** The reverse of `segmentVector`, for a term whose numbers come from a net. */
export function pullSegment(
  term: PlacedTerm,
  sequence: Stretch,
  from: number,
  length: number,
  slopeOf: (component: number) => number,
): void {
  const [[first, second], { adjoints }] = [term.summarisers, sequence.data];
  if (!first) {
    const [sums, at] = [adjoints?.of(term.term.value), (sequence.start + from) * term.width];
    for (let d = 0; adjoints && sums && d < term.width; d++) sums[at + d] += adjoints.sign * slopeOf(d);
  } else if (second) {
    const [rows, columns] = [first, second].map((summariser) => summariser.listed(sequence, from, length));
    const against = ({ components, values }: Listed, at: (other: number) => number): number =>
      values.reduce((total, value, i) => total + value * slopeOf(at(components[i])), 0);
    first.pull(sequence, from, length, (row) => against(columns, (column) => row * second.size + column));
    second.pull(sequence, from, length, (column) => against(rows, (row) => row * second.size + column));
  } else first.pull(sequence, from, length, slopeOf);
}

const TRIAL_SEGMENTS = 300;

/** The mean square of each component where it is listed, over segments spread through the data; 0 if it never is. */
export function segmentSquares(term: PlacedTerm, data: Dataset): Float64Array {
  const [squares, counts] = [new Float64Array(term.width), new Float64Array(term.width)];
  const sequences = sequencesOf(data);
  for (let i = 0; i < TRIAL_SEGMENTS; i++) {
    const sequence = sequences[Math.floor((i * sequences.length) / TRIAL_SEGMENTS)];
    // Multiples of irrational numbers fill the unit square evenly.
    const from = Math.floor(((i * Math.SQRT2) % 1) * sequence.length);
    const length = 1 + Math.floor(((i * Math.E) % 1) * Math.min(term.longest, sequence.length - from));
    const { components, values } = segmentVector(term, sequence, from, length);
    components.forEach((component, j) => {
      squares[component] += values[j] ** 2;
      counts[component]++;
    });
  }
  // What cancels, such as a cosine coefficient of a constant, leaves rounding errors alone.
  const isNoise = (component: number): boolean => {
    const [{ width }] = term.summarisers;
    return term.summarisers.length === 1 && squares[component] < 1e-20 * squares[component % width];
  };
  return squares.map((sum, component) => (isNoise(component) ? 0 : sum / (counts[component] || 1)));
}

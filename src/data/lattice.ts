import { fail } from "../diagnostics/trellis-error.js";
import { counted } from "../diagnostics/wording.js";

const MOST_EDGES = 2 ** 24;

/** The label of an edge that adds a weight and no segment. */
export const EMPTY = -1;

/**
 * An acyclic graph of labelled segments, from vertex 0 to the vertex `end`. Each edge comes after all those that enter
 * its tail. Its weight is the sum of its two scores.
 */
export interface Lattice {
  /** What the labels are called. */
  names: string[];
  /** For each vertex, how many frames lie before it. */
  frames: Int32Array;
  end: number;
  tails: Int32Array;
  heads: Int32Array;
  labels: Int32Array;
  /** Of the segment itself. */
  scores: Float64Array;
  /** Of its label, after the labels before it. */
  labelScores: Float64Array;
}

function doubled<Values extends Int32Array | Float64Array>(values: Values, larger: new (n: number) => Values): Values {
  const copy = new larger(2 * values.length);
  copy.set(values);
  return copy;
}

const FIRST_CAPACITY = 256;

export class LatticeBuilder {
  readonly frames: number[] = [];
  edgeCount = 0;
  private tails = new Int32Array(FIRST_CAPACITY);
  private heads = new Int32Array(FIRST_CAPACITY);
  private labels = new Int32Array(FIRST_CAPACITY);
  private scores = new Float64Array(FIRST_CAPACITY);
  private labelScores = new Float64Array(FIRST_CAPACITY);

  constructor(private readonly names: string[]) {}

  addVertex(frame: number): number {
    return this.frames.push(frame) - 1;
  }

  addEdge(tail: number, head: number, label: number, score: number, labelScore: number): void {
    if (this.edgeCount === this.tails.length) this.grow();
    const edge = this.edgeCount++;
    this.tails[edge] = tail;
    this.heads[edge] = head;
    this.labels[edge] = label;
    this.scores[edge] = score;
    this.labelScores[edge] = labelScore;
  }

  private grow(): void {
    if (this.edgeCount >= MOST_EDGES) {
      fail("too-large", `a lattice would have more than ${counted(MOST_EDGES, "edge")}`, {
        help: "prune harder in the pass before, lower the duration's `max`, or divide the sequence",
      });
    }
    this.tails = doubled(this.tails, Int32Array);
    this.heads = doubled(this.heads, Int32Array);
    this.labels = doubled(this.labels, Int32Array);
    this.scores = doubled(this.scores, Float64Array);
    this.labelScores = doubled(this.labelScores, Float64Array);
  }

  finished(end: number): Lattice {
    const count = this.edgeCount;
    return {
      names: this.names,
      frames: Int32Array.from(this.frames),
      end,
      tails: this.tails.subarray(0, count),
      heads: this.heads.subarray(0, count),
      labels: this.labels.subarray(0, count),
      scores: this.scores.subarray(0, count),
      labelScores: this.labelScores.subarray(0, count),
    };
  }
}

/** Edges in the order of a key. Those with key k are `edges[firsts[k]]` up to `edges[firsts[k + 1]]`. */
export class EdgeIndex {
  readonly firsts: Int32Array;
  readonly edges: Int32Array;

  constructor(keys: Int32Array, keyCount: number) {
    const firsts = new Int32Array(keyCount + 1);
    for (let edge = 0; edge < keys.length; edge++) firsts[keys[edge] + 1]++;
    for (let key = 0; key < keyCount; key++) firsts[key + 1] += firsts[key];
    const next = firsts.slice();
    this.firsts = firsts;
    this.edges = new Int32Array(keys.length);
    for (let edge = 0; edge < keys.length; edge++) this.edges[next[keys[edge]]++] = edge;
  }

  at(key: number): Int32Array {
    return this.edges.subarray(this.firsts[key], this.firsts[key + 1]);
  }
}

export const lengthOfLattice = ({ frames, end }: Lattice): number => frames[end];

export const edgesOut = ({ tails, frames }: Lattice): EdgeIndex => new EdgeIndex(tails, frames.length);

/** The edges by the frame of their tails or their heads. Either order is one that a lattice may have. */
export function edgesByFrame(lattice: Lattice, side: "tails" | "heads"): EdgeIndex {
  const { frames } = lattice;
  return new EdgeIndex(
    lattice[side].map((vertex) => frames[vertex]),
    frames.reduce((a, b) => Math.max(a, b)) + 1,
  );
}

/**
 * The edges that are kept and lie on a path of such edges. They come in the order of time, and the vertices are
 * numbered so that every edge leads to a higher one.
 */
export function trimmed(lattice: Lattice, isKept?: Uint8Array): Lattice {
  const { frames, tails, heads, labels, scores, labelScores, end } = lattice;
  const [isReached, leadsOn] = [new Uint8Array(frames.length), new Uint8Array(frames.length)];
  isReached[0] = leadsOn[end] = 1;
  for (let e = 0; e < tails.length; e++) if (isReached[tails[e]] && isKept?.[e] !== 0) isReached[heads[e]] = 1;
  const live: number[] = [];
  for (let e = tails.length - 1; e >= 0; e--) {
    if (!isReached[tails[e]] || !leadsOn[heads[e]] || isKept?.[e] === 0) continue;
    leadsOn[tails[e]] = 1;
    live.push(e);
  }
  live.sort((a, b) => frames[tails[a]] - frames[tails[b]] || a - b);
  const builder = new LatticeBuilder(lattice.names);
  const numbers = new Int32Array(frames.length).fill(-1);
  for (const vertex of [0, ...live.map((e) => tails[e]), end])
    if (numbers[vertex] < 0) numbers[vertex] = builder.addVertex(frames[vertex]);
  for (const e of live) builder.addEdge(numbers[tails[e]], numbers[heads[e]], labels[e], scores[e], labelScores[e]);
  return builder.finished(numbers[end]);
}

import { randomStream, shuffled } from "../numerics/random.js";
import { dot } from "../numerics/semidefinite.js";
import { pca } from "./pca.js";
import type { FrameTransform, Settings } from "./transform.js";

// The learned numbers are pca's, then how many frames span the basis, then those frames, whitened and padded with 0.

const WHITENING: Settings = { size: 0, whiten: true };
const MOST_SIZE = 2 ** 12;
/** A frame adds no direction if less than this share of its squared length lies outside the basis. */
const LEAST_RESIDUAL = 1e-8;

type Kernel = (x: Float64Array, y: Float64Array) => number;

function kernelOf({ kind, gamma, degree }: Settings, width: number): Kernel {
  const scale = Number(gamma) || 2 / width;
  if (kind === "linear") return dot;
  if (kind === "polynomial") return (x, y) => (1 + scale * dot(x, y)) ** Number(degree);
  return (x, y) => {
    let distance = 0;
    for (let d = 0; d < width; d++) distance += (x[d] - y[d]) ** 2;
    return Math.exp(-scale * distance);
  };
}

/** Gram-Schmidt in a kernel's feature space. `rows` are the Cholesky factor of the frames' Gram matrix. */
class Basis {
  readonly frames: Float64Array[] = [];
  private readonly rows: Float64Array[] = [];

  constructor(private readonly kernel: Kernel) {}

  project(frame: Float64Array, coordinates: Float64Array): void {
    const { frames, rows, kernel } = this;
    for (let j = 0; j < rows.length; j++)
      coordinates[j] = (kernel(frames[j], frame) - dot(rows[j], coordinates, j)) / rows[j][j];
  }

  offer(frame: Float64Array): void {
    const [row, square] = [new Float64Array(this.rows.length + 1), this.kernel(frame, frame)];
    this.project(frame, row);
    const residual = square - dot(row, row);
    if (!(residual > LEAST_RESIDUAL * square)) return;
    row[this.rows.length] = Math.sqrt(residual);
    this.rows.push(row);
    this.frames.push(frame);
  }
}

const whiteningCount = (width: number): number => width * (1 + width);

function rowsIn(values: Float64Array, width: number): Float64Array[] {
  return Array.from({ length: values.length / width }, (_, t) => values.subarray(t * width, (t + 1) * width));
}

function whitened(frames: Float64Array, width: number, learned: number[]): Float64Array[] {
  const result = new Float64Array(frames.length);
  pca.apply(result, frames, width, WHITENING, learned.slice(0, whiteningCount(width)));
  return rowsIn(result, width);
}

/** By the learned numbers, so that a basis is factored once, and not for each sequence. */
const bases = new WeakMap<number[], Basis>();

function estimate(frames: Float64Array, width: number, settings: Settings): number[] | string {
  const whitening = pca.learning?.estimate(frames, width, WHITENING) ?? [];
  if (typeof whitening === "string") return whitening;
  const [rows, size] = [whitened(frames, width, whitening), Number(settings.size)];
  const basis = new Basis(kernelOf(settings, width));
  for (const t of shuffled(rows.length, randomStream(0, "kernel")))
    if (basis.frames.length < size) basis.offer(rows[t]);
  const kept = Array.from({ length: size * width }, (_, i) => basis.frames[Math.floor(i / width)]?.[i % width] ?? 0);
  const learned = [...whitening, basis.frames.length, ...kept];
  bases.set(learned, basis);
  return learned;
}

function basisOf(learned: number[], width: number, settings: Settings): Basis {
  const known = bases.get(learned);
  if (known) return known;
  const [count, ...kept] = learned.slice(whiteningCount(width));
  const basis = new Basis(kernelOf(settings, width));
  for (const frame of rowsIn(new Float64Array(kept), width).slice(0, count)) basis.offer(frame);
  bases.set(learned, basis);
  return basis;
}

export const kernel: FrameTransform = {
  name: "kernel",
  doc: "Coordinates whose inner products are a kernel's values on the whitened frames.",
  input: "frames",
  settings: [
    { name: "size", doc: "The most training frames that span the coordinates.", type: "count", default: 500 },
    { name: "kind", doc: "The kernel.", type: ["gaussian", "polynomial", "linear"], default: "gaussian" },
    { name: "gamma", doc: "The kernel's scale; 0 is 2 over the frames' size.", type: "number", default: 0 },
    { name: "degree", doc: "The polynomial's degree.", type: "count", default: 2 },
  ],
  width: (_, { size }) =>
    Number(size) >= 1 && Number(size) <= MOST_SIZE ? Number(size) : `\`size\` must be from 1 to ${MOST_SIZE}`,
  learning: { count: (width, { size }) => whiteningCount(width) + 1 + Number(size) * width, estimate },
  apply(result, frames, width, settings, learned): void {
    const [basis, coordinates] = [basisOf(learned, width, settings), rowsIn(result, Number(settings.size))];
    for (const [t, frame] of whitened(frames, width, learned).entries()) {
      if (frame.includes(Number.NaN)) coordinates[t].fill(Number.NaN);
      else basis.project(frame, coordinates[t]);
    }
  },
};

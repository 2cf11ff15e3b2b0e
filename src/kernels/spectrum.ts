import { machine } from "./module.js";
import { scratch, scratchCopy, scratchIndices } from "./scratch.js";

/** How a window of samples becomes the outputs of triangular filters. See `assembly/spectrum.ts`. */
export interface FilterBank {
  /** Samples from one frame to the next. */
  step: number;
  taper: Float64Array;
  preemphasis: number;
  isPower: boolean;
  fourier: FourierTables;
  edges: Int32Array;
  rises: Float64Array;
}

export interface FourierTables {
  size: number;
  order: Int32Array;
  roots: Float64Array;
}

/** For the least power of two that holds `length` samples. */
export function fourierTables(length: number): FourierTables {
  const size = Math.max(4, 2 ** Math.ceil(Math.log2(length)));
  const order = new Int32Array(size);
  for (let i = 1; i < size / 2; i++) order[2 * i] = order[2 * (i >> 1)] / 2 + (i % 2) * (size / 2);
  for (let i = 1; i < size; i += 2) order[i] = order[i - 1] + 1;
  const roots = Float64Array.from({ length: size }, (_, i) =>
    (i % 2 ? Math.sin : Math.cos)((-2 * Math.PI * (i >> 1)) / size),
  );
  return { size, order, roots };
}

/** A scratch array with a row of log outputs for each of the first `frames` windows. */
export function logFilterBank(bank: FilterBank, samples: ArrayLike<number>, frames: number): Float64Array {
  const { loadWindows, spectra, logFilterOutputs } = machine().kernels;
  const { step, preemphasis, fourier } = bank;
  const { size } = fourier;
  const filters = bank.edges.length - 2;
  const rows = scratch((frames + 1) * filters);
  const [signal, taper, roots, rises] = [samples, bank.taper, fourier.roots, bank.rises].map(
    (values) => scratchCopy(values).byteOffset,
  );
  const [order, edges] = [fourier.order, bank.edges].map((values) => scratchIndices(values).byteOffset);
  const [points, spectrum] = [scratch(2 * size).byteOffset, scratch(size).byteOffset];
  for (let t = 0; t < frames; t += 2) {
    const first = signal + 8 * t * step;
    const second = t + 1 < frames ? first + 8 * step : first;
    loadWindows(points, size, order, first, second, bank.taper.length, taper, preemphasis);
    spectra(spectrum, points, size, roots, Number(bank.isPower));
    logFilterOutputs(rows.byteOffset + 8 * t * filters, filters, spectrum, edges, rises);
  }
  return rows.subarray(0, frames * filters);
}

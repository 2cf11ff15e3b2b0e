import { addProduct } from "../../kernels/arrays.js";
import { scratch, scratchCopy, withScratch } from "../../kernels/scratch.js";
import { type FilterBank, fourierTables, logFilterBank } from "../../kernels/spectrum.js";
import type { Analyser, Samples, Settings, TransformSetting } from "./transform.js";

/** The samples that pass through the kernels' memory at once. */
const BATCH_SAMPLES = 1 << 15;

/** A taper is a − (1 − a) cos. */
const TAPER_LEVELS: Record<string, number> = { hamming: 0.54, hann: 0.5, none: 1 };

const melsOf = (hertz: number): number => 1127 * Math.log1p(hertz / 700);

export const framing: TransformSetting[] = [
  { name: "window", doc: "The length of a frame's window, in milliseconds.", type: "number", default: 25 },
  { name: "step", doc: "The time from one frame to the next, in milliseconds.", type: "number", default: 10 },
];

/** Rounded down, as in HTK. */
export const samplesIn = (milliseconds: number, rate: number): number =>
  Math.floor((milliseconds * rate) / 1000 + 1e-9);

/** Triangles in mels. As in HTK, the bins nearest to `low` and `high` are left out. */
function triangles(
  filters: number,
  low: number,
  high: number,
  size: number,
  rate: number,
): Pick<FilterBank, "edges" | "rises"> {
  const first = Math.round((low * size) / rate) + 1;
  const end = Math.max(first, Math.round((high * size) / rate));
  const spacing = (melsOf(high) - melsOf(low)) / (filters + 1);
  const edges = new Int32Array(filters + 2).fill(end);
  const rises = new Float64Array(size / 2);
  for (let bin = end - 1; bin >= first; bin--) {
    const position = (melsOf((bin * rate) / size) - melsOf(low)) / spacing;
    rises[bin] = position % 1;
    edges.fill(bin, 0, Math.floor(position) + 1);
  }
  return { edges, rises };
}

function logEnergy(samples: Samples, from: number, length: number): number {
  let energy = 0;
  for (let i = from; i < from + length; i++) energy += samples[i] * samples[i];
  return Math.log(Math.max(1, energy));
}

/** Log mel filter outputs, times `mixing` (filters × width) if it is given. A sentence if the rate does not suit. */
export function melAnalyser(settings: Settings, rate: number, mixing?: Float64Array): Analyser | string {
  const { filters, low, preemphasis } = settings as Record<string, number>;
  const [window, step] = [settings.window, settings.step].map((time) => samplesIn(Number(time), rate));
  const high = Number(settings.high) || rate / 2;
  if (high > rate / 2 || low >= high)
    return `\`low\` and \`high\` must lie within half the sample rate, ${rate / 2} Hz`;
  if (window < 2 || step < 1) return "`window` must hold two samples, and `step` one";
  const level = TAPER_LEVELS[String(settings.taper)];
  const taper = Float64Array.from(
    { length: window },
    (_, i) => level - (1 - level) * Math.cos((2 * Math.PI * i) / (window - 1)),
  );
  const fourier = fourierTables(window);
  const shapes = triangles(filters, low, high, fourier.size, rate);
  if (shapes.edges.some((edge, f) => edge === shapes.edges[f + 2]))
    return "a filter lies between two frequencies of the spectrum, so it needs fewer `filters` or a longer `window`";
  const bank: FilterBank = { step, taper, preemphasis, isPower: settings.power === true, fourier, ...shapes };
  const mixed = mixing ? mixing.length / filters : filters;
  const width = mixed + Number(settings.energy === "log");
  const batch = Math.ceil(BATCH_SAMPLES / step);

  const rowsOf = (samples: Samples, frames: number): Float64Array => {
    const outputs = logFilterBank(bank, samples, frames);
    if (!mixing) return outputs;
    const rows = scratch(frames * mixed).fill(0);
    addProduct(rows, outputs, scratchCopy(mixing), filters);
    return rows;
  };
  const analyse = (samples: Samples): Float64Array => {
    const frames = Math.floor((samples.length - window) / step) + 1;
    const values = new Float64Array(frames * width);
    for (let first = 0; first < frames; first += batch) {
      const count = Math.min(batch, frames - first);
      withScratch(() => {
        const rows = rowsOf(samples.subarray(first * step, (first + count - 1) * step + window), count);
        if (width === mixed) values.set(rows, first * width);
        else for (let t = 0; t < count; t++) values.set(rows.subarray(t * mixed, (t + 1) * mixed), (first + t) * width);
      });
    }
    if (width > mixed)
      for (let t = 0; t < frames; t++) values[t * width + mixed] = logEnergy(samples, t * step, window);
    return values;
  };
  return { window, step, analyse };
}

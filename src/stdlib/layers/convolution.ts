import type { Random } from "../numerics/random.js";
import type { Axis } from "../signature.js";
import { bandsFault, bandsSetting } from "./bands.js";
import { applyAffine, pullAffine } from "./dense.js";
import type { Applied, Frames, Layer, LayerSetting } from "./layer.js";
import { drawGlorot, lengthOf, outputSize, zeroFault } from "./parts.js";

/** A filter spans `width` frames, `dilation` apart, and `height` of the `bands`. */
interface Window {
  width: number;
  dilation: number;
  height: number;
  bands: number;
}

/** About the most numbers that are unfolded at once. */
const BLOCK = 2 ** 17;

/**
 * A convolution is a linear map of patches: a row for each frame and band, and a column for each of a filter's weights.
 * This visits the frames from `start` to `end`, a run of bands at a time, leaving out what lies beyond the input's edges.
 * A run is `count` neighbours in the input from `source`, and as many rows of one column of the patches from `target`.
 */
function forEachRun(
  input: Frames,
  { width, dilation, height, bands }: Window,
  start: number,
  end: number,
  visit: (source: number, target: number, count: number) => void,
): void {
  const channels = input.width / bands;
  const columns = channels * width * height;
  const length = lengthOf(input);
  for (let t = start; t < end; t++)
    for (let across = 0; across < width; across++) {
      const frame = t + (across - ((width - 1) >> 1)) * dilation;
      if (frame < 0 || frame >= length) continue;
      for (let up = 0; up < height; up++) {
        const shift = up - ((height - 1) >> 1);
        const lowest = Math.max(0, -shift);
        const source = frame * input.width + lowest + shift;
        const target = ((t - start) * bands + lowest) * columns + across * height + up;
        for (let channel = 0; channel < channels; channel++)
          visit(source + channel * bands, target + channel * width * height, bands - Math.abs(shift));
      }
    }
}

/** Transposes each of the matrices that lie end to end in `values`. */
function transposeEach(values: Float64Array, rows: number, columns: number): Float64Array {
  if (rows === 1 || columns === 1) return values;
  const result = new Float64Array(values.length);
  for (let start = 0; start < values.length; start += rows * columns)
    for (let i = 0; i < rows; i++)
      for (let j = 0; j < columns; j++) result[start + j * rows + i] = values[start + i * columns + j];
  return result;
}

function convolve(input: Frames, weights: Float64Array[], window: Window): Applied {
  const [filters, { length: size }] = weights;
  const { bands } = window;
  const [length, width, columns] = [lengthOf(input), size * bands, filters.length / size];
  const step = Math.ceil(BLOCK / (bands * columns));
  function forEachBlock(visit: (patches: Frames, start: number, end: number) => void): void {
    for (let start = 0; start < length; start += step) {
      const end = Math.min(start + step, length);
      const patches = new Float64Array((end - start) * bands * columns);
      forEachRun(input, window, start, end, (source, target, count) => {
        for (let i = 0; i < count; i++) patches[target + i * columns] = input.values[source + i];
      });
      visit({ values: patches, width: columns }, start, end);
    }
  }
  const values = new Float64Array(length * width);
  forEachBlock((patches, start) =>
    values.set(transposeEach(applyAffine(patches, weights).output.values, bands, size), start * width),
  );
  return {
    output: { values, width },
    pull: (adjoint, gradients, inputAdjoint) =>
      forEachBlock((patches, start, end) => {
        const seed = transposeEach(adjoint.subarray(start * width, end * width), size, bands);
        if (!inputAdjoint) return pullAffine(patches, filters, seed, gradients);
        const toPatches = new Float64Array(patches.values.length);
        pullAffine(patches, filters, seed, gradients, toPatches);
        forEachRun(input, window, start, end, (source, target, count) => {
          for (let i = 0; i < count; i++) inputAdjoint[source + i] += toPatches[target + i * columns];
        });
      }),
  };
}

function initialise([filters, bias]: Float64Array[], taps: number, random: Random): void {
  drawGlorot(filters, filters.length / bias.length, taps * bias.length, random);
  bias.fill(0);
}

const widthSetting: LayerSetting = { name: "width", doc: "The frames that a filter spans.", type: "count", default: 3 };

export const conv: Layer = {
  name: "conv",
  doc: "A convolution over time: a linear map of the frames around each frame.",
  settings: [
    outputSize,
    widthSetting,
    { name: "dilation", doc: "The step between the frames that a filter reads.", type: "count", default: 1 },
  ],
  input: "numbers",
  width: (_, settings) => zeroFault(settings, "size", "width", "dilation") ?? (settings.size as Axis),
  weights: (input, { size, width }) => [
    { name: "weights", shape: [size as Axis, input, Number(width)] },
    { name: "bias", shape: [size as Axis] },
  ],
  initialise: (weights, _, { width }, random) => initialise(weights, Number(width), random),
  apply: (input, weights, { width, dilation }) =>
    convolve(input, weights, { width: Number(width), dilation: Number(dilation), height: 1, bands: 1 }),
};

export const conv2d: Layer = {
  name: "conv2d",
  doc: "A convolution over time and frequency. It gives a channel of as many bands for each filter.",
  settings: [
    { name: "size", doc: "How many filters there are.", type: "count" },
    bandsSetting,
    widthSetting,
    { name: "height", doc: "The bands that a filter spans.", type: "count", default: 3 },
  ],
  input: "numbers",
  width: (input, settings) =>
    zeroFault(settings, "size", "width", "height") ??
    bandsFault(input, settings) ??
    Number(settings.size) * Number(settings.bands),
  weights: (input, { size, bands, width, height }) => [
    { name: "weights", shape: [Number(size), Number(input) / Number(bands), Number(width), Number(height)] },
    { name: "bias", shape: [Number(size)] },
  ],
  initialise: (weights, _, { width, height }, random) => initialise(weights, Number(width) * Number(height), random),
  apply: (input, weights, { width, height, bands }) =>
    convolve(input, weights, { width: Number(width), dilation: 1, height: Number(height), bands: Number(bands) }),
};

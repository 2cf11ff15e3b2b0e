import type { FrameTransform } from "./transform.js";

/** Over the values that are present. A constant component becomes 0. */
function normalise(result: Float64Array, frames: Float64Array, width: number, isScaled: boolean): void {
  for (let d = 0; d < width; d++) {
    let origin = Number.NaN;
    let count = 0;
    let sum = 0;
    let squares = 0;
    for (let i = d; i < frames.length; i += width) {
      if (Number.isNaN(frames[i])) continue;
      if (count++ === 0) origin = frames[i];
      sum += frames[i] - origin;
      squares += (frames[i] - origin) * (frames[i] - origin);
    }
    const mean = sum / count;
    const variance = squares / count - mean * mean;
    const scale = isScaled && variance > 0 ? 1 / Math.sqrt(variance) : 1;
    for (let i = d; i < frames.length; i += width) result[i] = (frames[i] - origin - mean) * scale;
  }
}

export const cmn: FrameTransform = {
  name: "cmn",
  doc: "Each component, less its mean over the sequence.",
  input: "frames",
  settings: [],
  width: (inputWidth) => inputWidth,
  apply: (result, frames, width) => normalise(result, frames, width, false),
};

export const cmvn: FrameTransform = {
  ...cmn,
  name: "cmvn",
  doc: "Each component, brought to mean 0 and variance 1 over the sequence.",
  apply: (result, frames, width) => normalise(result, frames, width, true),
};

import type { FrameTransform } from "./transform.js";

const FURTHEST = 100;

// Beyond a sequence's ends, its first and last frames repeat.

/** Least-squares slopes: Σ k (x[t+k] − x[t−k]) / (2 Σ k²). */
function slopes(frames: Float64Array, width: number, reach: number): Float64Array {
  const result = new Float64Array(frames.length);
  const last = frames.length - width;
  for (let k = 1; k <= reach; k++) {
    const weight = (3 * k) / (reach * (reach + 1) * (2 * reach + 1));
    for (let row = 0; row <= last; row += width) {
      const later = Math.min(last, row + k * width);
      const earlier = Math.max(0, row - k * width);
      for (let d = 0; d < width; d++) result[row + d] += weight * (frames[later + d] - frames[earlier + d]);
    }
  }
  return result;
}

/** Copies frames, each from `shift` frames later, into one block of the result's columns. */
function place(result: Float64Array, block: number, frames: Float64Array, width: number, shift = 0): void {
  const length = frames.length / width;
  const stride = result.length / length;
  for (let t = 0; t < length; t++) {
    const from = Math.max(0, Math.min(length - 1, t + shift)) * width;
    const to = t * stride + block * width;
    for (let d = 0; d < width; d++) result[to + d] = frames[from + d];
  }
}

export const deltas: FrameTransform = {
  name: "deltas",
  doc: "A frame, followed by its slope over neighbouring frames, and the slope of that.",
  input: "frames",
  settings: [
    { name: "order", doc: "1 stops at deltas, 2 at accelerations, 3 at their slopes.", type: "count", default: 2 },
    { name: "reach", doc: "The frames on each side that a slope is fitted to.", type: "count", default: 2 },
    { name: "statics", doc: "Keep the frame itself.", type: "boolean", default: true },
  ],
  width(inputWidth, settings): number | string {
    const [order, reach] = [Number(settings.order), Number(settings.reach)];
    if (order < 1 || order > 3) return "`order` must be 1, 2 or 3";
    if (reach < 1 || reach > FURTHEST) return `\`reach\` must be from 1 to ${FURTHEST}`;
    return inputWidth * (order + Number(settings.statics));
  },
  reach: ({ order, reach }) => ({ before: Number(order) * Number(reach), after: Number(order) * Number(reach) }),
  apply(result, frames, width, { order, reach, statics }): void {
    if (statics) place(result, 0, frames, width);
    for (let level = 0, latest = frames; level < Number(order); level++) {
      latest = slopes(latest, width, Number(reach));
      place(result, level + Number(statics), latest, width);
    }
  },
};

export const stack: FrameTransform = {
  name: "stack",
  doc: "Neighbouring frames side by side, the earliest first.",
  input: "frames",
  settings: [
    { name: "before", doc: "The number of earlier frames.", type: "count", default: 1 },
    { name: "after", doc: "The number of later frames.", type: "count", default: 1 },
  ],
  width(inputWidth, settings): number | string {
    const [before, after] = [Number(settings.before), Number(settings.after)];
    if (Math.max(before, after) > FURTHEST) return `\`before\` and \`after\` must be at most ${FURTHEST}`;
    return inputWidth * (before + 1 + after);
  },
  reach: ({ before, after }) => ({ before: Number(before), after: Number(after) }),
  apply(result, frames, width, { before, after }): void {
    for (let block = 0; block <= Number(before) + Number(after); block++)
      place(result, block, frames, width, block - Number(before));
  },
};

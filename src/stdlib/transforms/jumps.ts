import type { FrameTransform } from "./transform.js";

/** |mean of the `reach` frames before t − mean of those after|, for one component; NaN where either is incomplete. */
function jumpFunction(frames: Float64Array, width: number, component: number, reach: number): Float64Array {
  const sizes = new Float64Array(frames.length / width).fill(Number.NaN);
  for (let t = reach; t < sizes.length - reach; t++) {
    let gap = 0;
    for (let k = 1; k <= reach; k++) gap += frames[(t - k) * width + component] - frames[(t + k) * width + component];
    sizes[t] = Math.abs(gap) / reach;
  }
  return sizes;
}

/** Of a plateau, the first frame counts. */
function isPeak(values: Float64Array, t: number): boolean {
  return values[t] > values[t - 1] && values[t] >= values[t + 1];
}

/** How far a peak rises above the higher of the two nearest minima. */
function prominence(values: Float64Array, t: number): number {
  let [left, right] = [t, t];
  while (values[left - 1] <= values[left]) left--;
  while (values[right + 1] <= values[right]) right++;
  return values[t] - Math.max(values[left], values[right]);
}

/** Each run of `span` + 1 frames that holds a peak votes for the median of its peaks, the earlier one in a tie. */
function votesOf(peaks: Float64Array, span: number): Float64Array {
  const votes = new Float64Array(peaks.length);
  for (let first = 0; first + span < peaks.length; first++) {
    const total = peaks.subarray(first, first + span + 1).reduce((a, b) => a + b);
    let median = first;
    for (let passed = peaks[first]; 2 * passed < total; passed += peaks[median]) median++;
    if (total > 0) votes[median]++;
  }
  return votes;
}

/** The text-independent segmentation of Aversano et al. (2001). */
export const jumps: FrameTransform = {
  name: "jumps",
  doc: "1 at the first frame and after each abrupt change, and 0 elsewhere.",
  input: "frames",
  settings: [
    { name: "reach", doc: "The frames on each side whose means are compared.", type: "count", default: 2 },
    { name: "height", doc: "How far a component's jump must stand out, in its units.", type: "number", default: 1 },
    { name: "span", doc: "Jumps this many frames apart vote together.", type: "count", default: 2 },
    { name: "votes", doc: "The fewest votes for a boundary.", type: "count", default: 1 },
    { name: "shortest", doc: "A shorter segment is joined to a neighbour.", type: "count", default: 3 },
  ],
  width(_inputWidth, { reach, span, votes }): number | string {
    if (Number(reach) < 1) return "`reach` must be at least 1";
    return Number(votes) > Number(span) + 1 ? "`votes` can be at most `span` + 1" : 1;
  },
  apply(result, frames, width, settings): void {
    const peaks = new Float64Array(result.length);
    for (let d = 0; d < width; d++) {
      const sizes = jumpFunction(frames, width, d, Number(settings.reach));
      for (let t = 0; t < sizes.length; t++)
        if (isPeak(sizes, t) && prominence(sizes, t) > Number(settings.height)) peaks[t]++;
    }
    const votes = votesOf(peaks, Number(settings.span));
    const shortest = Math.max(1, Number(settings.shortest));
    result.fill(0)[0] = 1;
    // A vote is for a segment's last frame.
    for (let t = shortest; t + shortest <= result.length; t++) {
      if (!isPeak(votes, t - 1) || votes[t - 1] < Number(settings.votes)) continue;
      result[t] = 1;
      t += shortest - 1;
    }
  },
};

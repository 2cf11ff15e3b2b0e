/** Frames from `from` up to, but not including, `to`. */
export interface Span {
  from: number;
  to: number;
}

const BLOCK = 64;
const MOST_SAMPLED = 16;

/** The edges of at most `most` bins that tile the span. Each has a frame or more. */
export function edgesOf({ from, to }: Span, most: number): number[] {
  const count = Math.max(1, Math.min(to - from, Math.floor(most)));
  return Array.from({ length: count + 1 }, (_, i) => from + Math.round((i * (to - from)) / count));
}

/** The least and greatest finite values of any stretch, with those of whole blocks worked out once. */
export class Extremes {
  private readonly blocks: [number, number][] = [];

  constructor(private readonly values: Float64Array) {
    for (let at = 0; at + BLOCK <= values.length; at += BLOCK)
      this.blocks.push(this.scan(at, at + BLOCK, [Infinity, -Infinity]));
  }

  private scan(from: number, to: number, found: [number, number]): [number, number] {
    for (let t = from; t < to; t++) {
      const value = this.values[t];
      if (value < found[0] && value > -Infinity) found[0] = value;
      if (value > found[1] && value < Infinity) found[1] = value;
    }
    return found;
  }

  /** Nulls if there is no finite value. */
  between(from: number, to: number): [number, number] | [null, null] {
    const found: [number, number] = [Infinity, -Infinity];
    const [first, last] = [Math.ceil(from / BLOCK), Math.floor(to / BLOCK)];
    if (first >= last) this.scan(from, to, found);
    else this.scan(last * BLOCK, to, this.scan(from, first * BLOCK, found));
    for (let block = first; block < last; block++) {
      found[0] = Math.min(found[0], this.blocks[block][0]);
      found[1] = Math.max(found[1], this.blocks[block][1]);
    }
    return found[0] <= found[1] ? found : [null, null];
  }
}

/** Of the finite values among evenly spaced frames of a stretch; NaN if there are none. */
export function sampledMean(values: Float64Array, from: number, to: number): number {
  const stride = Math.ceil((to - from) / MOST_SAMPLED);
  let sum = 0;
  let count = 0;
  for (let t = from; t < to; t += stride) {
    if (!Number.isFinite(values[t])) continue;
    sum += values[t];
    count++;
  }
  return sum / count;
}

/** For each bin, every state that occurs in it and how often, in the states' order. */
export function tallies(values: Float64Array, stateCount: number, edges: number[]): [number, number][][] {
  const counts = new Int32Array(stateCount);
  return edges.slice(1).map((to, bin) => {
    const seen: number[] = [];
    for (let t = edges[bin]; t < to; t++) if (values[t] >= 0 && counts[values[t] | 0]++ === 0) seen.push(values[t]);
    const tally = seen.sort((a, b) => a - b).map((state): [number, number] => [state, counts[state]]);
    for (const state of seen) counts[state] = 0;
    return tally;
  });
}

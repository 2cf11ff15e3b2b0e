import type { FrameTransform, Settings } from "./transform.js";

const MOST_PARTS = 256;
/** Under plain distance the objective can rise, so the iterations need not end by themselves. */
const MOST_ROUNDS = 50;

/** Each frame's part, from 0. */
type Parts = Int32Array;
type Cost = (t: number, part: number) => number;

/** Each frame takes the nearest part that is still ahead, and that leaves the last one within reach. */
export function greedyParts(cost: Cost, length: number, count: number, skips: boolean): Parts {
  const parts = new Int32Array(length);
  for (let t = 1; t < length; t++) {
    const last = skips ? count - 1 : Math.min(count - 1, parts[t - 1] + 1);
    let best = Math.max(parts[t - 1], skips && t < length - 1 ? 0 : count - length + t);
    for (let part = best + 1; part <= last; part++) if (cost(t, part) < cost(t, best)) best = part;
    parts[t] = best;
  }
  return parts;
}

/**
 * The cheapest parts that run in order from the first to the last. A transform runs before any engine has data, and
 * with a running minimum this costs one step for each frame and part, where a chain with skips would cost one for each arc.
 */
export function cheapestParts(cost: Cost, length: number, count: number, skips: boolean): Parts {
  let totals = new Float64Array(count).fill(Infinity).with(0, 0);
  const sources = new Uint8Array(length * count);
  for (let t = 1; t < length; t++) {
    let earlier = 0;
    totals = totals.map((stay, part, before) => {
      if (part > 0 && (!skips || before[part - 1] < before[earlier])) earlier = part - 1;
      sources[t * count + part] = stay <= before[earlier] ? part : earlier;
      return cost(t, part) + Math.min(stay, before[earlier]);
    });
  }
  const parts = new Int32Array(length).fill(count - 1);
  for (let t = length - 1; t > 0; t--) parts[t - 1] = sources[t * count + parts[t]];
  return parts;
}

/** Missing components are left out. */
function squaredDistance(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let d = 0; d < a.length; d++) total += (a[d] - b[d]) * (a[d] - b[d]) || 0;
  return total;
}

/** An empty part keeps its mean. */
function updateMeans(means: Float64Array[], rows: Float64Array[], parts: Parts): void {
  const counts = means.map((mean) => new Int32Array(mean.length));
  rows.forEach((row, t) => {
    const [mean, count] = [means[parts[t]], counts[parts[t]]];
    for (let d = 0; d < row.length; d++)
      if (!Number.isNaN(row[d])) mean[d] = count[d]++ === 0 ? row[d] : mean[d] + (row[d] - mean[d]) / count[d];
  });
}

interface Clustering {
  parts: Parts;
  means: Float64Array[];
  objective: number;
}

/** Restart 0 begins with equal blocks, and the others with uneven ones, from a low-discrepancy sequence. */
function firstParts(length: number, count: number, restart: number): Parts {
  const sizes = Array.from({ length: count }, (_, part) => 8 ** ((restart * Math.sqrt(part + Math.SQRT2)) % 1));
  const total = sizes.reduce((a, b) => a + b);
  const parts = new Int32Array(length);
  for (let part = 1, passed = sizes[0]; part < count; passed += sizes[part++])
    parts.fill(part, part + Math.round((passed / total) * (length - count)));
  return parts;
}

function clustered(rows: Float64Array[], count: number, settings: Settings, restart: number): Clustering {
  const means = Array.from({ length: count }, () => rows[0].map(() => Number.NaN));
  const squared: Cost = (t, part) => squaredDistance(rows[t], means[part]);
  const cost: Cost = settings.distance === "squared" ? squared : (t, part) => Math.sqrt(squared(t, part));
  const search = settings.search === "greedy" ? greedyParts : cheapestParts;
  let parts = firstParts(rows.length, count, restart);
  updateMeans(means, rows, parts);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const before = parts;
    parts = search(cost, rows.length, count, Boolean(settings.skips));
    if (parts.every((part, t) => part === before[t])) break;
    updateMeans(means, rows, parts);
  }
  return { parts, means, objective: parts.reduce((total, part, t) => total + cost(t, part), 0) };
}

/** With each part's mean distance from its centre. Infinite if a part is empty, or two centres coincide. */
export function daviesBouldin(rows: Float64Array[], { parts, means }: Omit<Clustering, "objective">): number {
  const spreads = means.map((mean, part) => {
    const own = rows.filter((_, t) => parts[t] === part);
    return own.reduce((total, row) => total + Math.sqrt(squaredDistance(row, mean)), 0) / own.length;
  });
  const ratio = (j: number, k: number): number =>
    j === k ? 0 : (spreads[j] + spreads[k]) / Math.sqrt(squaredDistance(means[j], means[k]));
  const total = means.reduce((sum, _, k) => sum + Math.max(...means.map((_, j) => ratio(j, k))), 0);
  return Number.isNaN(total) ? Infinity : total / means.length;
}

function least<Item>(items: Item[], measure: (item: Item) => number): Item {
  const values = items.map(measure);
  return items[values.reduce((best, value, i) => (value < values[best] ? i : best), 0)];
}

/** Lee's ordered k-means. */
export const ordered: FrameTransform = {
  name: "ordered",
  doc: "The number of each frame's part, when k-means divides the sequence into parts that follow each other.",
  input: "frames",
  settings: [
    { name: "parts", doc: "How many parts.", type: "count", default: 5 },
    {
      name: "fewest",
      doc: "Above 0, the Davies-Bouldin index chooses each sequence's count, from this to `parts`.",
      type: "count",
      default: 0,
    },
    { name: "search", doc: "How frames are given to parts.", type: ["viterbi", "greedy"], default: "viterbi" },
    { name: "distance", doc: "What is summed over the frames.", type: ["squared", "plain"], default: "squared" },
    { name: "skips", doc: "Whether a part may be left empty.", type: "boolean", default: false },
    { name: "restarts", doc: "How many first divisions to try.", type: "count", default: 1 },
  ],
  width(_, settings): number | string {
    const { parts, fewest, restarts } = settings as Record<string, number>;
    if (parts < 1 || parts > MOST_PARTS) return `\`parts\` must be from 1 to ${MOST_PARTS}`;
    if (fewest === 1 || fewest > parts) return "`fewest` must be from 2 to `parts`";
    return restarts < 1 || restarts > 1000 ? "`restarts` must be from 1 to 1000" : 1;
  },
  valueCount: ({ parts }) => Number(parts),
  apply(result, frames, width, settings): void {
    const rows = Array.from(result, (_, t) => frames.subarray(t * width, (t + 1) * width));
    const most = Math.min(Number(settings.parts), rows.length);
    const fewest = Math.min(Number(settings.fewest) || most, most);
    const byCount = Array.from({ length: most - fewest + 1 }, (_, i) =>
      least(
        Array.from({ length: Number(settings.restarts) }, (_, run) => clustered(rows, fewest + i, settings, run)),
        ({ objective }) => objective,
      ),
    );
    result.set(least(byCount, (clustering) => daviesBouldin(rows, clustering)).parts);
  },
};

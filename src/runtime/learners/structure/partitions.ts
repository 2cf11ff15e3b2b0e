import { addTo, bestLogLikelihood, type Gaussian, gaussianOf, logLikelihoodUnder, type Moments } from "./moments.js";

const MOST_ROUNDS = 20;
/** In standard deviations, since a mean may be 0. */
const NUDGE = 0.2;

/** The statistics of a state's frames, by the label that stands in one place of their context. */
export type ByLabel = Map<number, Float64Array>;

export function pooled(statistics: ByLabel, labels: Iterable<number> = statistics.keys()): Float64Array {
  const total = new Float64Array(statistics.values().next().value?.length ?? 0);
  for (const label of labels) {
    const own = statistics.get(label);
    if (own) addTo(total, own);
  }
  return total;
}

/** Chou's algorithm: labels go to the likelier of two Gaussians, which are refitted, until nothing moves. */
function refined(moments: ByLabel, start: Gaussian[]): number[] {
  const labels = [...moments.keys()];
  let [children, chosen] = [start, [] as number[]];
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const [first, second] = children;
    const next = [...moments].flatMap(([label, own]) =>
      logLikelihoodUnder(second, own) > logLikelihoodUnder(first, own) ? label : [],
    );
    if (next.length % labels.length === 0 || next.join() === chosen.join()) break;
    chosen = next;
    children = [labels.filter((label) => !next.includes(label)), next].map((own) => gaussianOf(pooled(moments, own)));
  }
  return chosen;
}

/** Sets of labels to divide from the rest: from a nudged copy of the parent, and from the label that it fits worst. */
export function chouPartitions(moments: ByLabel): number[][] {
  if (moments.size < 2) return [];
  const parent = gaussianOf(pooled(moments));
  const misfit = (own: Moments): number =>
    logLikelihoodUnder({ ...parent, mean: gaussianOf(own).mean }, own) - logLikelihoodUnder(parent, own);
  const worst = [...moments.values()].reduce((kept, own) => (misfit(own) > misfit(kept) ? own : kept));
  const means = [parent.mean.map((mean, d) => mean + NUDGE * Math.sqrt(parent.variance[d])), gaussianOf(worst).mean];
  return means.map((mean) => refined(moments, [parent, { ...parent, mean }])).filter(({ length }) => length > 0);
}

/** Each label alone, and each set that is met while the two most alike are merged, again and again. */
export function defaultQuestions(moments: ByLabel): number[][] {
  let clusters = [...moments].map(([label, own]) => ({ labels: [label], own, fit: bestLogLikelihood(own) }));
  const questions = clusters.map(({ labels }) => labels);
  while (clusters.length > 2) {
    const merges = clusters.flatMap((a, i) =>
      clusters.slice(0, i).map((b) => {
        const own = addTo(a.own.slice(), b.own);
        const fit = bestLogLikelihood(own);
        return { a, b, own, fit, loss: a.fit + b.fit - fit };
      }),
    );
    const { a, b, own, fit } = merges.reduce((kept, merge) => (merge.loss < kept.loss ? merge : kept));
    const labels = [...a.labels, ...b.labels];
    clusters = [...clusters.filter((other) => other !== a && other !== b), { labels, own, fit }];
    questions.push(labels);
  }
  return questions;
}

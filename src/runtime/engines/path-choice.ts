import { drawIndex, type Random } from "../../stdlib/numerics/random.js";

/** The position of the largest value; of equal ones, the first. */
export function largest(values: Float64Array): number {
  return values.reduce((best, value, i) => (value > values[best] ? i : best), 0);
}

/** Partial paths that grow by one choice at a time. A path's `promise` is its log weight with all its completions. */
export interface PathTree<Route extends { promise: number }> {
  roots: Route[];
  /** Those that have any promise. */
  extensions(path: Route): Route[];
  isWhole(path: Route): boolean;
}

/** For promises under `max`. Each next-best path leaves a better one by one choice, and goes the best way from there. */
export function bestWholePaths<Route extends { promise: number }>(tree: PathTree<Route>, count: number): Route[] {
  const ranked = (paths: Route[]): Route[] => paths.toSorted((a, b) => b.promise - a.promise);
  const found: Route[] = [];
  for (let waiting = ranked(tree.roots); found.length < count && waiting.length > 0; ) {
    let [path] = waiting.splice(0, 1);
    while (!tree.isWhole(path)) {
      const [best, ...others] = ranked(tree.extensions(path));
      waiting = ranked([...waiting, ...others]).slice(0, count - found.length - 1);
      path = best;
    }
    found.push(path);
  }
  return ranked(found);
}

/** For promises under `sum`: a path, in proportion to its weight. There must be one. */
export function drawWholePath<Route extends { promise: number }>(tree: PathTree<Route>, random: Random): Route {
  for (let choices = tree.roots; ; ) {
    const peak = choices.reduce((most, { promise }) => Math.max(most, promise), -Infinity);
    const weights = choices.map(({ promise }) => Math.exp(promise - peak));
    const path = choices[drawIndex(weights, random)];
    if (tree.isWhole(path)) return path;
    choices = tree.extensions(path);
  }
}

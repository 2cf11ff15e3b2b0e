import { baseOf } from "../../../ir/lookup.js";
import { clampsOf } from "../../conditions.js";
import type { Clamp, Conditions } from "../../engines/engine.js";
import type { Example } from "../example.js";
import { linear, passScore, type Score } from "./score.js";

type Freezing = "best" | "posterior";

const MOST_PATHS = 16;
const LEAST_SHARE = 1e-6;

/** For each frame, the running totals of a mixture's posterior. */
function cumulative(marginals: Float64Array, frames: number): Float64Array[] {
  const count = marginals.length / frames;
  return Array.from({ length: frames }, (_, t) => {
    let total = 0;
    return marginals.slice(t * count, (t + 1) * count).map((share) => (total += share));
  });
}

/** From 0 to 1: the quantiles at which some frame's component changes, or an even grid if those are too many. */
function cutsOf(rows: Float64Array[]): number[] {
  const cuts = [0];
  for (const cut of Float64Array.from(rows.flatMap((row) => [...row])).sort())
    if (cut > cuts[cuts.length - 1] + LEAST_SHARE && cut < 1 - LEAST_SHARE) cuts.push(cut);
  return cuts.length <= MOST_PATHS ? [...cuts, 1] : Array.from({ length: MOST_PATHS + 1 }, (_, k) => k / MOST_PATHS);
}

/**
 * Σ g (log p(x, m) − log g), for the posteriors g of the components along a path. It adds up over frames, so it is a
 * weighted mean over a few full paths, each of which takes the same quantile of every frame's posterior.
 */
function underPosteriors(example: Example, along: Conditions): () => Score {
  const { program, sequence } = example;
  const { logLikelihood, marginals } = program.engine.smooth(sequence, along);
  const mixtures = [...marginals]
    .filter(([name]) => program.plan.mixtures.includes(name))
    .filter(([name]) => !example.labels.some(({ of }) => baseOf(of).name === name))
    .map(([name, shares]) => ({ name, rows: cumulative(shares, sequence.length) }));
  const cuts = cutsOf(mixtures.flatMap(({ rows }) => rows));
  const shares = cuts.slice(1).map((cut, k) => cut - cuts[k]);
  const paths = shares.map((share, k) => {
    const clamps = mixtures.map(
      ({ name, rows }): Clamp => ({
        of: { op: "variable", name, lag: 0 },
        values: Float64Array.from(rows, (row) => row.findIndex((total) => total > cuts[k] + share / 2)),
        mismatch: -Infinity,
      }),
    );
    return { ...along, clamps: [...along.clamps, ...clamps] };
  });
  const scores = (): Score[] => paths.map((conditions) => passScore(example, conditions));
  const entropy = logLikelihood - linear(scores(), shares).value;
  return () => linear(scores(), shares, entropy);
}

/** A bound below the right labels' log score, with all that they leave open frozen as it is at the program's θ. */
export function frozenReference(example: Example, freezing: Freezing): () => Score {
  const [path] = example.bestPaths(example.clamped);
  if (freezing === "posterior") return underPosteriors(example, example.along(path));
  const { free, program } = example;
  const conditions = { ...free, clamps: [...free.clamps, ...clampsOf(program.graph, path)] };
  return () => passScore(example, conditions);
}

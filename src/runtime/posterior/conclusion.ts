import type { Diagnostic } from "../../diagnostics/diagnostic.js";
import type { StageResult, StopReason } from "../learners/learner.js";
import { inCanonicalOrder } from "../learners/ordering.js";
import type { Passes } from "../parallel/passes.js";
import type { Program } from "../program.js";
import { centreAngles } from "./angles.js";
import { describePosterior, mixingWarnings, type PosteriorDescription } from "./description.js";
import { axesNamed, cellsAlong, gathered } from "./permutation.js";
import { relabelled } from "./relabel.js";
import { symmetriesOf } from "./symmetry.js";
import { nonparametricVariables, sharesReader } from "./usage.js";

/** A draw leaves a value empty if it gives it less than this part of its average share. */
const EMPTY = 0.1;

export interface Conclusion {
  /** The posterior mean, and the log-likelihood there. */
  theta: Float64Array;
  logLikelihood: number;
  stop: StopReason;
  draws: Float64Array[][];
  posterior: PosteriorDescription;
  warnings: Diagnostic[];
}

/** For each nonparametric variable: marks the entries that belong to the values which a draw leaves empty. */
function emptyMarkers(program: Program, draws: Float64Array[]): ((draw: Float64Array, isEmpty: Uint8Array) => void)[] {
  return nonparametricVariables(program).map((nesting) => {
    const sharesOf = sharesReader(program, nesting);
    const totals = sharesOf(draws[0]).map(() => 0);
    for (const draw of draws) for (const [cell, share] of sharesOf(draw).entries()) totals[cell] += share;
    // A row of probabilities and a covariance are averaged whole, so that they stay valid.
    const owned = program.space.slots.flatMap((slot) => {
      const rank = { simplex: 1, covariance: 2 }[slot.parameter.constraint as string] ?? 0;
      return axesNamed(slot, nesting.name)
        .filter((axis) => axis < slot.lengths.length - rank)
        .map((axis) => ({ offset: slot.offset, cells: cellsAlong(slot, nesting, axis) }));
    });
    return (draw, isEmpty) => {
      const shares = sharesOf(draw);
      for (const { offset, cells } of owned)
        for (let i = 0; i < cells.length; i++)
          if (shares[cells[i]] < (EMPTY * totals[cells[i]]) / draws.length) isEmpty[offset + i] = 1;
    };
  });
}

/** An empty value's parameters are draws from their prior, which would swamp the draws that use it. */
function meanOf(program: Program, draws: Float64Array[]): Float64Array {
  const { size } = program.space;
  const markers = emptyMarkers(program, draws);
  const [mean, counts, isEmpty] = [draws[0].slice(), new Float64Array(size), new Uint8Array(size)];
  for (const draw of draws) {
    if (markers.length > 0) isEmpty.fill(0);
    for (const mark of markers) mark(draw, isEmpty);
    for (let i = 0; i < size; i++)
      if (!isEmpty[i]) mean[i] = ++counts[i] > 1 ? mean[i] + (draw[i] - mean[i]) / counts[i] : draw[i];
  }
  return mean;
}

/** Puts a Bayesian stage's draws in one order of values, and describes them. */
export function concluded(passes: Passes, result: StageResult, drawn: Float64Array[][]): Conclusion {
  const { program } = passes;
  const isSampled = result.elbo === undefined;
  const chains = isSampled ? relabelled(program, symmetriesOf(passes, drawn[0][0]), drawn) : drawn;
  const all = chains.flat();
  centreAngles(program, all);
  const { theta, pass, sources } = inCanonicalOrder(passes, isSampled ? meanOf(program, all) : result.theta, true);
  if (sources.some((source, entry) => source !== entry)) for (const draw of all) draw.set(gathered(draw, sources));
  const posterior = describePosterior(program, { mean: theta, statistics: pass.statistics }, chains, isSampled);
  const warnings = isSampled ? mixingWarnings(posterior) : [];
  const stop = isSampled && warnings.length === 0 ? "converged" : result.stop;
  return { theta, logLikelihood: pass.value, stop, draws: chains, posterior, warnings };
}

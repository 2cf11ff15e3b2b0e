import { fail } from "../../diagnostics/trellis-error.js";
import { listed, quoted } from "../../diagnostics/wording.js";
import { present } from "../../ir/lookup.js";
import { SHARED_MEAN_HELP } from "../../planner/shared-mean.js";
import { labelConditions, refuseImpossible } from "../conditions.js";
import { type Dataset, sequencesOf } from "../dataset.js";
import type { Body } from "../engines/segment/body.js";
import { addSegment, segmentsAlong } from "../engines/segment/shared-mean/along-path.js";
import { Draw } from "../engines/segment/shared-mean/draw.js";
import type { SharedMean } from "../engines/segment/shared-mean/shared-mean.js";
import type { Scorer } from "../factors/scorer.js";
import { Program } from "../program.js";

function refuse({ factor }: Scorer, reason: string, help: string): never {
  return fail("no-method", `the fit cannot be adapted: ${reason}`, { place: factor.span, help });
}

/** For each of the latent's cells, where θ holds one of its arguments. Each needs room for a posterior of its own. */
function placesOf({ latent, width, emit }: SharedMean, argument: "mean" | "variance"): number[] {
  const slice = latent.sliceFor(argument);
  const places = Array.from(
    { length: latent.cells.count },
    (_, cell) => slice?.offsetAt(latent.cells.choicesOf(cell)) ?? 0,
  );
  const isOwn =
    slice?.size === width &&
    new Set(places).size === places.length &&
    !slice.slot.held.includes(1) &&
    !["mean", "variance"].some((other) => emit.sliceFor(other)?.slot === slice.slot);
  const reason = `the ${argument} of ${quoted(latent.factor.name)} is tied, fixed or computed`;
  return isOwn ? places : refuse(latent, reason, "leave the argument out of `Normal()`, so that it is learned");
}

/** The scorer of the discrete latent that chooses among a label's priors, if there is one. */
function mixtureOf({ layout, scorers }: Body, { latent }: SharedMean): Scorer | undefined {
  const names = layout.latents.filter((name) => latent.cells.bases.some((base) => base.name === name));
  const [mixture] = layout.latentFactors.map((at) => scorers[at]).filter(({ factor }) => names.includes(factor.name));
  if (!mixture) return undefined;
  const slice = mixture.sliceFor(mixture.family.arguments[0].name);
  if (names.length > 1 || mixture.contexts.count > 1 || mixture.factor.family !== "Categorical" || !slice)
    refuse(mixture, `the weights of ${listed(names)} are not one table`, "use one `latent k: 1..K ~ Categorical()`");
  return mixture;
}

/** Multiplies the free entries of a row of weights by their likelihoods. They keep their total. */
function reweigh(theta: Float64Array, isFree: Uint8Array, logs: Map<number, number>): void {
  const free = [...logs].filter(([entry]) => isFree[entry] && theta[entry] > 0);
  const joints = free.map(([entry, log]) => Math.log(theta[entry]) + log);
  const peak = Math.max(...joints);
  const scale =
    free.reduce((total, [entry]) => total + theta[entry], 0) /
    joints.reduce((total, joint) => total + Math.exp(joint - peak), 0);
  for (const [i, [entry]] of free.entries()) theta[entry] = scale * Math.exp(joints[i] - peak);
}

/**
 * Gales and Young's speaker adaptation. All of the data's segments with one prior are taken to share one draw, whose
 * posterior replaces that prior. Under a mixture, each component takes all of its label's data, and its weight is
 * multiplied by that data's likelihood. The segments are the best ones that the labels allow.
 */
export function adapted(fitted: Program, data: Dataset): Float64Array {
  const { body, space } = new Program({ ...fitted.model, scoring: {} }).setParameters(fitted.theta);
  const model = body?.sharedMean;
  if (!body || !model) {
    const place = fitted.graph.segments[0]?.span ?? fitted.graph.span;
    fail("no-method", "the fit cannot be adapted: its segments draw no mean", { place, help: SHARED_MEAN_HELP });
  }
  const [means, variances] = [placesOf(model, "mean"), placesOf(model, "variance")];
  const mixture = mixtureOf(body, model);
  const weights = mixture?.sliceFor("probs");
  const draws = new Map<number, Draw>();
  /** By the first entry of a row of weights, and then by component, the draws that the component stands for. */
  const rows = new Map<number, Set<Draw>[]>();
  for (const sequence of sequencesOf(data)) {
    const conditions = labelConditions(fitted.graph, sequence);
    const [path] = fitted.engine.bestPaths(sequence, conditions, 1);
    if (!path) refuseImpossible(fitted.engine, sequence, conditions);
    if (mixture) path.values.delete(mixture.factor.name);
    const frames = model.valuesOf(sequence);
    for (const segment of segmentsAlong(body, path.values, sequence.length)) {
      for (let k = 0; k < (weights?.size ?? 1); k++) {
        const variant = body.variants.of(({ name }) =>
          name === mixture?.factor.name ? k : segment.variant.assignment(present(name)),
        );
        const prior = model.priorOf(variant);
        const draw = draws.get(prior.cell) ?? new Draw(model, prior);
        draws.set(prior.cell, draw);
        addSegment(model, draw, frames, { ...segment, variant }, path.values);
        if (!mixture || !weights) continue;
        const first = weights.offsetAt(mixture.cells.choicesOf(mixture.cells.indexOf(variant.assignment)));
        const row = rows.get(first) ?? Array.from({ length: weights.size }, () => new Set<Draw>());
        rows.set(first, row);
        row[k].add(draw);
      }
    }
  }
  const theta = fitted.theta.slice();
  for (const [cell, draw] of draws) {
    const moments = draw.posterior();
    theta.set(moments.subarray(0, model.width), means[cell]);
    theta.set(moments.subarray(model.width), variances[cell]);
  }
  const isFree = space.freeEntries();
  for (const [first, row] of rows) {
    const logs = row.map((own, k) => [first + k, [...own].reduce((total, draw) => total + draw.score(), 0)] as const);
    reweigh(theta, isFree, new Map(logs));
  }
  return theta;
}

import type { Variable } from "../../../ir/graph.js";
import { baseOf, boundaryName, present, widthOf } from "../../../ir/lookup.js";
import type { Random } from "../../../stdlib/numerics/random.js";
import { part } from "../../dataset.js";
import { clampsFrom, hardClamp } from "../clamps.js";
import type { Clamp, Conditions, Marginals, Path } from "../engine.js";
import { MixedMarginals } from "../mixed-marginals.js";
import type { Body } from "./body.js";
import type { Candidates, Opening } from "./candidates.js";
import type { LabelChain } from "./label-chain.js";
import type { Segmentation } from "./segmentations.js";
import type { Piece } from "./variants.js";

// What the variables inside segments do, once the segments are given. The body's own engines say.

/** The variables that the segment engine answers for. */
export function variablesOf({ graph, continuous }: Body): Variable[] {
  return graph.variables.filter(({ type }) => continuous || type.kind === "discrete");
}

export function innerStatesOf({ layout }: Body): string[] {
  return layout.body.graph.variables.filter(({ scope }) => scope === "frame").map(({ name }) => name);
}

/** Of the discrete engine's marginals, those that change within a segment. */
export function innerTables(body: Body, marginals: Marginals): [string, Float64Array][] {
  const states = innerStatesOf(body);
  return [...marginals].filter(([name]) => states.includes(name));
}

function pieceOf({ family, member, from }: Opening, length: number): Piece {
  return { variant: family.variants[member], from, length };
}

/** The conditions on one whole segment, with its inner states aligned if the scorer does that. */
export function conditionsOfSegment(candidates: Candidates, opening: Opening, length: number): Conditions {
  const conditions = candidates.body.conditionsOf(
    [pieceOf(opening, length)],
    candidates.innerClamps,
    candidates.cutter,
  );
  const aligned = candidates.continuous?.align?.(candidates.reachOf(opening, length)) ?? [];
  return { ...conditions, clamps: [...aligned, ...conditions.clamps] };
}

/** Runs the discrete engine on each region of a segment. */
function forEachRegion(
  candidates: Candidates,
  opening: Opening,
  length: number,
  visit: (piece: Piece, conditions: Conditions) => void,
): void {
  if (innerStatesOf(candidates.body).length === 0) return;
  const { clamps } = candidates.body.withoutBoundaries(conditionsOfSegment(candidates, opening, length));
  for (const piece of candidates.cutter.piecesOf(opening.family.variants[opening.member], opening.from, length)) {
    visit(piece, { clamps: clampsFrom(clamps, piece.from - opening.from), isOpen: true });
  }
}

/** Adds the statistics of one segment, with its inner states drawn. */
export function addDrawnSegment(
  candidates: Candidates,
  opening: Opening,
  length: number,
  random: Random,
  statistics: Float64Array,
): void {
  const { body, sequence } = candidates;
  const weights = new Float64Array(length).with(-1, 1);
  if (innerStatesOf(body).length === 0) candidates.accumulate(opening, weights, statistics);
  else candidates.accumulateOpening(opening, weights, statistics);
  forEachRegion(candidates, opening, length, (piece, conditions) =>
    body.discrete.addDrawn(part(sequence, piece.from, piece.length), conditions, random, statistics),
  );
}

/** Posterior marginals, from weighted segments. */
export class Smoothing extends MixedMarginals {
  constructor(private readonly candidates: Candidates) {
    super(candidates.body.graph, candidates.sequence.length, variablesOf(candidates.body));
  }

  private addRegions(name: string, { family, member, from }: Opening, length: number, weight: number): void {
    for (const piece of this.candidates.cutter.piecesOf(family.variants[member], from, length)) {
      const region = piece.variant.assignment(present(name));
      for (let t = piece.from; t < piece.from + piece.length; t++) this.addValue(name, t, region, weight);
    }
  }

  addOpening(opening: Opening, weights: Float64Array): void {
    const { body, sequence } = this.candidates;
    const { name, split, passed } = body.layout;
    const { assignment } = opening.family.variants[opening.member];
    const constants = body.layout.body.layout.latents.filter((own) => own !== split?.name);
    const values = constants.map((own) => assignment(present(own)));
    for (let k = weights.length - 1, covering = 0; k >= 0; k--) {
      covering += weights[k];
      for (let c = 0; c < constants.length; c++) this.addValue(constants[c], opening.from + k, values[c], covering);
      this.addValue(boundaryName(name), opening.from + k, k === 0 ? 1 : 0, covering);
    }
    weights.forEach((weight, k) => {
      if (weight === 0) return;
      const log = Math.log(weight);
      const logAt = (): number => log;
      if (split) this.addRegions(split.name, opening, k + 1, weight);
      forEachRegion(this.candidates, opening, k + 1, ({ from, length }, conditions) => {
        const { marginals } = body.discrete.smooth(part(sequence, from, length), conditions);
        this.add(innerTables(body, marginals), logAt, from);
      });
      if (!body.continuous || passed.length > 0) return;
      const { marginals } = body.continuous.smooth(
        part(sequence, opening.from, k + 1),
        conditionsOfSegment(this.candidates, opening, k + 1),
      );
      this.add(marginals, logAt, opening.from);
    });
  }
}

/** Every discrete variable along a segmentation, as clamps. With `random`, inner states are drawn rather than the best. */
export function clampsAlong(candidates: Candidates, { segments }: Segmentation, random?: Random): Clamp[] {
  const { body, sequence } = candidates;
  const states = innerStatesOf(body).map((name) => hardClamp(name, new Float64Array(sequence.length)));
  for (const { opening, length } of segments) {
    forEachRegion(candidates, opening, length, (piece, conditions) => {
      const frames = part(sequence, piece.from, piece.length);
      const [path] = random
        ? body.discrete.samplePaths(frames, conditions, 1, random)
        : body.discrete.bestPaths(frames, conditions, 1);
      for (const { of, values } of states) values.set(path.values.get(baseOf(of).name) ?? [], piece.from);
    });
  }
  const whole = segments.map(({ opening, length }) => pieceOf(opening, length));
  return [...body.conditionsOf(whole, [], candidates.cutter).clamps, ...states];
}

export function pathAlong(
  candidates: Candidates,
  chain: LabelChain,
  segmentation: Segmentation,
  random?: Random,
  from = 0,
): Path {
  const { body, sequence } = candidates;
  const { graph, continuous } = body;
  const conditions = { clamps: clampsAlong(candidates, segmentation, random) };
  const [inner] =
    (random
      ? continuous?.samplePaths(sequence, conditions, 1, random)
      : continuous?.bestPaths(sequence, conditions, 1)) ?? [];
  const all = new Map([
    ...conditions.clamps.map(({ of, values }) => [baseOf(of).name, values] as const),
    ...(inner?.values ?? []),
  ]);
  const values = new Map(
    variablesOf(body).map(({ name, type }) => [
      name,
      all.get(name)?.subarray(from * widthOf(graph, type)) ?? new Float64Array(0),
    ]),
  );
  const taken = chain.network.automaton?.taken;
  if (!taken) return { logProbability: segmentation.log, values };
  const arcs = new Int32Array(sequence.length);
  for (const { opening, length, node } of segmentation.segments)
    arcs.fill(taken[node], opening.from, opening.from + length);
  return { logProbability: segmentation.log, values, arcs: arcs.subarray(from) };
}

import { boundaryName } from "../../../../ir/lookup.js";
import type { Stretch } from "../../../dataset.js";
import type { Clamp } from "../../engine.js";
import type { Body } from "../body.js";
import type { Variant } from "../segment-scorer.js";
import type { Piece } from "../variants.js";
import { Draw } from "./draw.js";
import type { SharedMean } from "./shared-mean.js";

/** By discrete variable, its value at each frame. */
export type Values = Map<string, Float64Array>;

/** A segment, and the draw that covers it. */
export interface Drawn extends Piece {
  draw: Draw;
}

/** Where a variable has several clamps, the first counts. */
export function valuesOfClamps(clamps: Clamp[]): Values {
  return new Map(clamps.toReversed().flatMap(({ of, values }) => (of.op === "variable" ? [[of.name, values]] : [])));
}

/** The segments of a path. Each has the variant of its first region, whether or not that has any frames. */
export function segmentsAlong({ layout, variants }: Body, values: Values, frames: number): Piece[] {
  const firsts = values.get(boundaryName(layout.name));
  const segments: Piece[] = [];
  for (let t = 0; t < frames; t++) {
    if (t === 0 || firsts?.[t] === 1) {
      const variant = variants.of(({ name }) => (name === layout.split?.name ? 0 : (values.get(name)?.[t] ?? 0)));
      segments.push({ variant, from: t, length: 0 });
    }
    segments[segments.length - 1].length++;
  }
  return segments;
}

/** Adds a segment's frames, each under the noise that the path chooses. `variant` has the say where the path lacks a variable. */
export function addSegment(model: SharedMean, draw: Draw, data: Float64Array, segment: Piece, values: Values): void {
  const { variant, from, length } = segment;
  for (let t = from; t < from + length; t++) {
    const noise = model.layout.varies
      ? model.noises[model.emit.cells.indexOf((read) => values.get(read.name)?.[t] ?? variant.assignment(read))]
      : model.noiseOf(variant);
    draw.addFrame(noise, data, t);
  }
}

/** A draw for each segment of a path, or one for each variant. */
export function drawsAlong(
  body: Body,
  model: SharedMean,
  sequence: Stretch,
  values: Values,
  isShared = false,
): Drawn[] {
  const data = model.valuesOf(sequence);
  const shared = new Map<Variant, Draw>();
  return segmentsAlong(body, values, sequence.length).map((segment) => {
    const draw = shared.get(segment.variant) ?? new Draw(model, model.priorOf(segment.variant));
    if (isShared) shared.set(segment.variant, draw);
    addSegment(model, draw, data, segment, values);
    return { ...segment, draw };
  });
}

export function distinctDraws(segments: Drawn[]): Draw[] {
  return [...new Set(segments.map(({ draw }) => draw))];
}

export function scoreOf(segments: Drawn[]): number {
  return distinctDraws(segments).reduce((total, draw) => total + draw.score(), 0);
}

/** frames × width: for each frame, the row of its draw. */
export function rowsAlong(segments: Drawn[], width: number, rowOf: (draw: Draw) => Float64Array): Float64Array {
  const known = new Map(distinctDraws(segments).map((draw) => [draw, rowOf(draw).subarray(0, width)]));
  const rows = new Float64Array(segments.reduce((total, { length }) => total + length, 0) * width);
  for (const { from, length, draw } of segments) {
    for (let t = from; t < from + length; t++) rows.set(known.get(draw) ?? [], t * width);
  }
  return rows;
}

import type { Graph } from "../../../ir/graph.js";
import { lengthOf, present, valuesOf } from "../../../ir/lookup.js";
import type { SegmentLayout } from "../../../planner/segment-layout.js";
import { type Assignment, Scope } from "../../expressions/selectors.js";
import { clampsFrom, hardClamp } from "../clamps.js";
import type { Clamp, Conditions } from "../engine.js";
import type { Variant } from "./segment-scorer.js";

/** Frames of a segment over which one variant holds: all of it, or one region. */
export interface Piece {
  variant: Variant;
  from: number;
  length: number;
}

/** Cuts segments into their regions. */
export type Cutter = Pick<Variants, "piecesOf">;

/** Numbers the variants, as the bank of a segment's body numbers its members. */
export class Variants {
  readonly count: number;
  private readonly scope: Scope;
  private readonly names: string[];
  private readonly known: Variant[] = [];
  /** For each label, where each region ends, as a share of the segment. */
  private readonly ends: number[][];

  constructor(
    graph: Graph,
    private readonly layout: SegmentLayout,
  ) {
    const { name, split } = layout;
    this.names = layout.body.layout.latents;
    this.scope = new Scope(graph, this.names.map(present));
    this.count = this.scope.count;
    const cases = new Map(split?.split?.cases);
    this.ends = valuesOf(graph, present(name)).map((label) => {
      const weights = (cases.get(label) ?? split?.split?.otherwise ?? [1]).slice(
        0,
        split ? lengthOf(graph, split.name) : 1,
      );
      const total = weights.reduce((a, b) => a + b);
      return weights.map((_, r) => weights.slice(0, r + 1).reduce((a, b) => a + b) / total);
    });
  }

  at(index: number): Variant {
    if (this.known[index]) return this.known[index];
    const choices = this.scope.choicesOf(index);
    this.known[index] = { index, assignment: ({ name }) => choices[this.names.indexOf(name)] ?? -1 };
    return this.known[index];
  }

  /** A variable that the assignment lacks takes its first value. */
  of(assignment: Assignment): Variant {
    return this.at(this.scope.indexOf((read) => Math.max(0, assignment(read))));
  }

  private readonly regions: Variant[][] = [];

  private allRegionsOf(variant: Variant): Variant[] {
    const { split, name } = this.layout;
    this.regions[variant.index] ??= this.ends[variant.assignment(present(name))].map((_, region) =>
      this.of((read) => (read.name === split?.name ? region : variant.assignment(read))),
    );
    return this.regions[variant.index];
  }

  /** Those whose proportion is above 0, in order. */
  regionsOf(variant: Variant): Variant[] {
    const ends = this.ends[variant.assignment(present(this.layout.name))];
    return this.allRegionsOf(variant).filter((_, region) => ends[region] > (ends[region - 1] ?? 0));
  }

  /** A region that rounds to no frames is left out. */
  piecesOf(variant: Variant, from: number, length: number): Piece[] {
    const { split, name } = this.layout;
    if (!split) return [{ variant, from, length }];
    const ends = this.ends[variant.assignment(present(name))];
    const regions = this.allRegionsOf(variant);
    const pieces: Piece[] = [];
    for (let region = 0, done = 0; region < ends.length; region++) {
      const end = Math.round(ends[region] * length + 1e-9);
      if (end > done) pieces.push({ variant: regions[region], from: from + done, length: end - done });
      done = end;
    }
    return pieces;
  }

  /** The conditions on consecutive pieces alone: their variants and boundaries, and the sequence's other clamps there. */
  conditionsOf(pieces: Piece[], boundaries: [name: string, frames: number[]][], others: Clamp[]): Conditions {
    const first = pieces[0].from;
    const length = pieces.reduce((total, piece) => total + piece.length, 0);
    const clamp = (name: string, fill: (values: Float64Array) => void): Clamp => {
      const values = new Float64Array(length);
      fill(values);
      return hardClamp(name, values);
    };
    const constants = this.names.map((name) =>
      clamp(name, (values) => {
        for (const piece of pieces)
          values.fill(piece.variant.assignment(present(name)), piece.from - first, piece.from - first + piece.length);
      }),
    );
    const marks = boundaries.map(([name, frames]) =>
      clamp(name, (values) => {
        for (const frame of frames) values[frame - first] = 1;
      }),
    );
    return { clamps: [...constants, ...marks, ...clampsFrom(others, first)], isOpen: true };
  }
}

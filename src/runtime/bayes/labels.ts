import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import { boundaryName, present } from "../../ir/lookup.js";
import { drawIndex, drawShares, type Random } from "../../stdlib/numerics/random.js";
import { refuseImpossible } from "../conditions.js";
import { rowsOf, sequenceIndexOf } from "../dataset.js";
import type { Conditions } from "../engines/engine.js";
import { entriesOf } from "../parameter-space.js";
import type { Program } from "../program.js";
import { writeRow } from "./blocks/shares.js";
import type { Items } from "./items.js";
import type { Conditioned } from "./paths.js";

/** In the memory, which has an item's label at its first frame: any other frame. Before the first sweep all are NaN. */
const INSIDE = -1;

function withClamp(conditions: Conditions, name: string, values: Float64Array): Conditions {
  return { ...conditions, clamps: [...conditions.clamps, { of: present(name), values, mismatch: -Infinity }] };
}

/**
 * Draws each item's label in turn, with the weights and the item's paths integrated out. Under a Dirichlet process the
 * parameters of the empty values are draws from the prior, or those that a singleton has just left, and so serve as the
 * auxiliaries of Neal's Algorithm 8. The target is the Chinese restaurant process, given that the values suffice.
 */
export class Labels {
  constructor(
    private readonly program: Program,
    readonly items: Items,
    private readonly sequences: Conditioned[],
  ) {}

  initialMemory(): Float64Array {
    return new Float64Array(this.sequences.reduce((sum, { sequence }) => sum + sequence.length, 0)).fill(Number.NaN);
  }

  /** The number of items under each label. */
  countsIn(memory: Float64Array): Float64Array {
    const counts = new Float64Array(this.items.weights.size);
    for (const label of memory) if (label >= 0) counts[label]++;
    return counts;
  }

  /** Proportional to the next item's prior, and the parameters of the weights' Dirichlet posterior. */
  private strengths(counts: Float64Array): Float64Array {
    const { prior, process } = this.items.weights;
    if (!process) return counts.map((count, k) => count + (prior?.[0][k] ?? 1));
    const empty = counts.reduce((total, count) => (count === 0 ? total + 1 : total), 0);
    return counts.map((count) => count || process[0][0] / empty);
  }

  /** 1 where an item begins. Where the data does not say, the best path at the program's parameters does. */
  private boundariesOf({ sequence, conditions }: Conditioned, mayBeUnknown: boolean): Float64Array {
    const { label, areSegments } = this.items;
    if (!areSegments) return new Float64Array(sequence.length).fill(1, 0, 1);
    const { data, start } = sequence;
    const all = data.labels.get(boundaryName(label));
    const given = all && rowsOf(all, sequence).with(0, 1);
    if (given && !given.includes(Number.NaN)) return given;
    if (!given && !mayBeUnknown) {
      const id = data.ids[sequenceIndexOf(sequence)];
      fail("no-method", `\`weights: integrated\` needs the boundaries of ${quoted(label)} in sequence ${quoted(id)}`, {
        place: data.placeOf?.(start),
        help: `fit with \`--given ${boundaryName(label)}\`, or add \`boundaries: jumps\` or \`boundaries: viterbi\``,
      });
    }
    const { engine } = this.program;
    const [path] = engine.bestPaths(sequence, conditions, 1);
    return path?.values.get(boundaryName(label)) ?? refuseImpossible(engine, sequence, conditions);
  }

  private allBoundaries(theta: Float64Array, memory: Float64Array, cutAt?: Float64Array): Float64Array[] {
    if (!cutAt && !Number.isNaN(memory[0]))
      return this.sequences.map(({ sequence }) => rowsOf(memory, sequence).map((label) => (label >= 0 ? 1 : 0)));
    this.program.setParameters(cutAt ?? theta);
    return this.sequences.map((own) => this.boundariesOf(own, cutAt !== undefined));
  }

  /**
   * Returns the sequences with their labels clamped. The first sweep draws all labels under the weights in θ. With
   * `cutAt`, the segments are those of the best path at these parameters, and a sequence's old ones all leave first.
   */
  draw(theta: Float64Array, memory: Float64Array, random: Random, cutAt?: Float64Array): Conditioned[] {
    const { label, areSegments, weights } = this.items;
    const { offset, size } = weights;
    const starting = Number.isNaN(memory[0]) ? entriesOf(theta, weights) : undefined;
    const boundaries = this.allBoundaries(theta, memory, cutAt);
    const counts = this.countsIn(memory);
    // Under even weights, a label's posterior is proportional to the item's likelihood.
    const { engine } = this.program.setParameters(theta.slice().fill(1 / size, offset, offset + size));
    return this.sequences.map(({ sequence, conditions: given }, s) => {
      const conditions = areSegments ? withClamp(given, boundaryName(label), boundaries[s]) : given;
      const { logLikelihood, marginals } = engine.smooth(sequence, conditions);
      const likelihoods = marginals.get(label);
      if (!likelihoods || !(logLikelihood > -Infinity)) return refuseImpossible(engine, sequence, conditions);
      const own = rowsOf(memory, sequence);
      const leave = (t: number): void => {
        if (own[t] >= 0) counts[own[t]]--;
        own[t] = INSIDE;
      };
      for (let t = 0; cutAt && t < own.length; t++) leave(t);
      const values = new Float64Array(own.length);
      for (let t = 0; t < own.length; t++) {
        leave(t);
        if (boundaries[s][t] === 1) {
          const shares = (starting ?? this.strengths(counts)).map((weight, k) => weight * likelihoods[t * size + k]);
          own[t] = drawIndex(shares, random);
          counts[own[t]]++;
        }
        values[t] = own[t] === INSIDE ? values[t - 1] : own[t];
      }
      return { sequence, conditions: withClamp(conditions, label, values) };
    });
  }

  /** Writes a draw of the weights given the labels, or without `random` their mean. */
  writeWeights(theta: Float64Array, memory: Float64Array, random?: Random): void {
    const strengths = [...this.strengths(this.countsIn(memory))];
    const total = strengths.reduce((a, b) => a + b);
    const row = { index: 0, mass: 1, entries: strengths.map((_, k) => this.items.weights.offset + k) };
    writeRow(row, random ? drawShares(strengths, random) : strengths.map((strength) => strength / total), theta);
  }
}

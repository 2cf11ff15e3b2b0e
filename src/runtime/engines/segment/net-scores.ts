import type { Stretch } from "../../dataset.js";
import type { PlacedTerm } from "../../factors/placed-term.js";
import type { SegmentNet } from "../../nets/segment-net.js";
import type { Reach } from "./segment-scorer.js";
import type { AddSlope, TermScores } from "./term-scores.js";

/** A segment with less posterior weight than this is left out of the gradient. */
const LEAST_SHARE = 1e-10;
const BATCH = 1024;
/** The outputs for so many first frames are kept, for the next pass over the sequence. */
const MOST_KEPT_NUMBERS = 2 ** 23;

interface Row {
  from: number;
  length: number;
  combination: number;
}

/** Scores segments by a net. All those that begin at one frame are one batch. */
export class NetScores implements TermScores {
  /** By first frame: combinations × lengths × the net's width. */
  private readonly outputs = new Map<number, Float64Array>();
  private readonly ones: number[][];
  private weighed: (Row & { base: number; share: number })[] = [];

  constructor(
    private readonly term: PlacedTerm,
    private readonly net: SegmentNet,
    private readonly sequence: Stretch,
    private readonly theta: Float64Array,
  ) {
    this.ones = Array.from({ length: net.labels.count }, (_, combination) => net.onesOf(combination));
  }

  private inputsOf(rows: Row[]): Float64Array {
    const [{ term, sequence }, { inputWidth }] = [this, this.net];
    const inputs = new Float64Array(rows.length * inputWidth);
    const summed = term.summarisers.reduce((total, { size }) => total + size, 0);
    const written = new Map<number, number>();
    for (const [r, { from, length }] of rows.entries()) {
      const twin = written.get(from * term.longest + length);
      written.set(from * term.longest + length, r);
      if (twin !== undefined) {
        inputs.copyWithin(r * inputWidth, twin * inputWidth, twin * inputWidth + summed);
        continue;
      }
      let first = r * inputWidth;
      for (const summariser of term.summarisers) {
        const { components, values } = summariser.listed(sequence, from, length);
        for (let i = 0; i < values.length; i++) inputs[first + components[i]] += values[i];
        first += summariser.size;
      }
    }
    for (const [r, { combination }] of rows.entries())
      for (const one of this.ones[combination]) inputs[r * inputWidth + one] = 1;
    return inputs;
  }

  private outputsFrom(from: number, lengths: number): Float64Array {
    const { net, outputs } = this;
    let own = outputs.get(from);
    if (own && own.length >= net.labels.count * lengths * net.outputWidth) return own;
    const rows = Array.from({ length: net.labels.count * lengths }, (_, r) => ({
      from,
      length: (r % lengths) + 1,
      combination: Math.floor(r / lengths),
    }));
    own = net.apply(this.inputsOf(rows), this.theta).outputs;
    if (outputs.size * own.length > MOST_KEPT_NUMBERS) outputs.clear();
    outputs.set(from, own);
    return own;
  }

  addScores(base: number, { variant, from, most }: Reach, out: Float64Array): void {
    const [{ term, net, theta }, width] = [this, this.net.outputWidth];
    const wanted = out.subarray(0, most).findLastIndex((log) => log > -Infinity) + 1;
    // Training on frames wants single ones alone.
    const outputs = this.outputsFrom(from, wanted <= 1 ? 1 : Math.min(term.longest, this.sequence.length - from));
    const first = net.labels.indexOf(variant.assignment) * (outputs.length / width / net.labels.count);
    for (let k = 0; k < wanted; k++)
      for (let d = 0; d < width; d++) out[k] += theta[base + d * term.step] * outputs[(first + k) * width + d];
  }

  weigh(base: number, { variant, from, most }: Reach, shares: Float64Array, add: AddSlope): void {
    const combination = this.net.labels.indexOf(variant.assignment);
    for (let k = 0; k < most; k++)
      if (shares[k] > LEAST_SHARE) this.weighed.push({ from, length: k + 1, combination, base, share: shares[k] });
    if (this.weighed.length >= BATCH) this.flush(add);
  }

  flush(add: AddSlope): void {
    const { term, net, sequence, theta, weighed } = this;
    if (weighed.length === 0) return;
    this.weighed = [];
    const { outputs, pull } = net.apply(this.inputsOf(weighed), theta);
    const adjoint = new Float64Array(outputs.length);
    for (const [r, { base, share }] of weighed.entries()) {
      for (let d = 0, at = r * net.outputWidth; d < net.outputWidth; d++, at++) {
        add(base + d * term.step, share * outputs[at]);
        adjoint[at] = share * theta[base + d * term.step];
      }
    }
    const back = pull(adjoint, add);
    // The rows of one segment differ in their labels alone, so their slopes go back to its frames together.
    const sums = new Map<number, number>();
    for (const [r, { from, length }] of weighed.entries()) {
      const kept = sums.get(from * term.longest + length) ?? r;
      sums.set(from * term.longest + length, kept);
      for (let i = 0; i < net.inputWidth && kept !== r; i++)
        back[kept * net.inputWidth + i] += back[r * net.inputWidth + i];
    }
    for (const r of sums.values()) {
      let first = r * net.inputWidth;
      for (const summariser of term.summarisers) {
        summariser.pull(sequence, weighed[r].from, weighed[r].length, (component) => back[first + component]);
        first += summariser.size;
      }
    }
  }
}

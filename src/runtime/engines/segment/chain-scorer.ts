import { withScratch } from "../../../kernels/scratch.js";
import { part, type Stretch } from "../../dataset.js";
import type { Bank } from "../chain/bank.js";
import { logSweep } from "../chain/log-sweep.js";
import { LogTrellis } from "../chain/log-trellis.js";
import { type Block, DEFAULT_BUDGET, Pass } from "../chain/pass.js";
import { clampsFrom } from "../clamps.js";
import type { Conditions, Semiring } from "../engine.js";
import type { SegmentScorer, SequenceScorer, Variant } from "./segment-scorer.js";

const BLOCK_FRAMES = 256;

type WithPass = <Result>(variant: Variant, block: Block, work: (pass: Pass) => Result) => Result;

/** An inner chain: one forward pass from a segment's first frame scores all its lengths. */
function chained(withPass: WithPass, semiring: Semiring): SequenceScorer {
  return {
    addScores: ({ variant, from, most }, out) =>
      withPass(variant, { from, length: most }, (pass) => {
        const trellis = new LogTrellis(pass, semiring);
        let total = 0;
        trellis.run((block) => {
          pass.scalesOf(block).forEach((scale, i) => {
            total = semiring === "sum" ? total + scale : trellis.rowAt(block.from + i).reduce((a, b) => Math.max(a, b));
            out[block.from + i] += total;
          });
        });
      }),
    accumulate: ({ variant, from, most }, weights, statistics) =>
      withPass(variant, { from, length: most }, (pass) => {
        logSweep(pass, weights, (block) => pass.accumulate(block, statistics));
      }),
  };
}

function forEachBlock(pass: Pass, visit: (block: Block) => void): void {
  for (const block of pass.blocks()) {
    pass.load(block);
    visit(block);
  }
}

/** Frames that are independent given the variant: each is scored once, and a segment is a running sum. */
function framewise(withPass: WithPass, frames: number): SequenceScorer {
  const blockCount = Math.ceil(frames / BLOCK_FRAMES);
  const blockAt = (index: number): Block => ({
    from: index * BLOCK_FRAMES,
    length: Math.min(BLOCK_FRAMES, frames - index * BLOCK_FRAMES),
  });
  /** By variant × block. */
  const logs = new Map<number, Float64Array>();
  const weights = new Map<number, { variant: Variant; block: Block; values: Float64Array }>();

  const logsOf = (variant: Variant, span: Block): Float64Array => {
    const values = new Float64Array(span.length);
    withPass(variant, span, (pass) => forEachBlock(pass, (block) => values.set(pass.nodeWeightsOf(block), block.from)));
    return values;
  };
  const hand = (variant: Variant, span: Block, values: Float64Array, statistics: Float64Array): void =>
    withPass(variant, span, (pass) =>
      forEachBlock(pass, (block) => {
        pass.alphaOf(block).set(values.subarray(block.from, block.from + block.length));
        pass.accumulate(block, statistics);
      }),
    );
  return {
    addScores({ variant, from, most }, out) {
      // A segment whose ends are known is the only one to want its frames.
      const own =
        most > 1 &&
        out[most - 2] === -Infinity &&
        !logs.has(variant.index * blockCount + Math.floor(from / BLOCK_FRAMES));
      let values = own ? logsOf(variant, { from, length: most }) : undefined;
      for (let k = 0, i = 0, total = 0; k < most; k++, i++) {
        if (!values || i === values.length) {
          const index = Math.floor((from + k) / BLOCK_FRAMES);
          values = logs.get(variant.index * blockCount + index) ?? logsOf(variant, blockAt(index));
          logs.set(variant.index * blockCount + index, values);
          i = (from + k) % BLOCK_FRAMES;
        }
        total += values[i];
        out[k] += total;
      }
    },
    accumulate({ variant, from, most }, ends, statistics) {
      if (most > 1 && ends.findIndex((weight) => weight > 0) === most - 1) {
        hand(variant, { from, length: most }, new Float64Array(most).fill(ends[most - 1]), statistics);
        return;
      }
      let values: Float64Array | undefined;
      for (let k = most - 1, total = 0; k >= 0; k--) {
        const i = (from + k) % BLOCK_FRAMES;
        if (!values || i === BLOCK_FRAMES - 1) {
          const index = Math.floor((from + k) / BLOCK_FRAMES);
          const entry = weights.get(variant.index * blockCount + index) ?? {
            variant,
            block: blockAt(index),
            values: new Float64Array(BLOCK_FRAMES),
          };
          weights.set(variant.index * blockCount + index, entry);
          values = entry.values;
        }
        total += ends[k];
        values[i] += total;
      }
    },
    flush(statistics) {
      for (const { variant, block, values } of weights.values()) hand(variant, block, values, statistics);
      weights.clear();
    },
  };
}

/** The discrete part of a segment's block, on the chain engine's own recursions. */
export class ChainScorer implements SegmentScorer {
  readonly statisticCount = 0;
  statisticOffset = 0;

  constructor(
    private readonly bank: Bank,
    private readonly hasChain: boolean,
  ) {}

  open(sequence: Stretch, { clamps }: Conditions, semiring: Semiring): SequenceScorer {
    const withPass: WithPass = (variant, { from, length }, work) => {
      const conditions = { clamps: clampsFrom(clamps, from), isOpen: true };
      const [member, setting] = [this.bank.member(variant.index), this.bank.settingFor(conditions)];
      return withScratch(() =>
        work(new Pass(member, setting, part(sequence, from, length), conditions, DEFAULT_BUDGET)),
      );
    };
    return this.hasChain ? chained(withPass, semiring) : framewise(withPass, sequence.length);
  }
}

import { randomStream } from "../../stdlib/numerics/random.js";
import type { Work } from "../parallel/board.js";
import type { ChainState, Sampler, SweepOptions } from "./sampler.js";

export interface ChainSettings {
  options: SweepOptions;
  seed: number;
  sweeps: number;
  warmup: number;
  /** The sweeps of a chain in one round of the threads. */
  roundSweeps: number;
  /** The lengths of the parts of a chain's state. */
  lengths: number[];
}

const totalOf = (lengths: number[]): number => lengths.reduce((a, b) => a + b);

/** A round's input is its first sweep and each chain's state. A chain's output is its state, and a record a sweep. */
export function layoutOf({ lengths, roundSweeps }: ChainSettings): { state: number; record: number; output: number } {
  const [state, record] = [totalOf(lengths), 1 + lengths[0]];
  return { state, record, output: state + roundSweeps * record };
}

/** Advances a chain by one round. A record holds the log-likelihood and then θ. */
export function chainWork(sampler: Sampler, settings: ChainSettings): Work {
  const { seed, sweeps, warmup, roundSweeps, lengths } = settings;
  const layout = layoutOf(settings);
  return (input) => (chain, output) => {
    const [first] = input;
    output.set(input.subarray(1 + chain * layout.state, 1 + (chain + 1) * layout.state));
    const state: ChainState = lengths.map((length, i) => {
      const end = totalOf(lengths.slice(0, i + 1));
      return output.subarray(end - length, end);
    });
    const random = randomStream(seed, "chain", chain, first);
    for (
      let sweep = first, at = layout.state;
      sweep < Math.min(sweeps, first + roundSweeps);
      sweep++, at += layout.record
    ) {
      output[at] = sampler.sweep(state, random, sweep < warmup);
      output.set(state[0], at + 1);
    }
  };
}

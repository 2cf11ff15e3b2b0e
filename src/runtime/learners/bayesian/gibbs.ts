import { fail } from "../../../diagnostics/trellis-error.js";
import { type ChainSettings, chainWork, layoutOf } from "../../bayes/chains.js";
import { Sampler } from "../../bayes/sampler.js";
import { passCost } from "../../parallel/chunks.js";
import { Crew } from "../../parallel/crew.js";
import type { Learner } from "../learner.js";
import { chainStarts } from "./chain-starts.js";

const DEFAULT_CHAINS = 4;
/** A round of the threads takes about this much arithmetic for each chain, and hands back at most this many numbers. */
const ROUND = { operations: 3e7, numbers: 2 ** 18, sweeps: 250 };
/** Draws are thinned to at most this many numbers in all, so memory does not grow with the sweeps. */
const KEPT = { numbers: 4e6, leastInChain: 50 };

/** Half the sweeps, but no more than a thousand unless that is under a tenth. */
function defaultWarmup(sweeps: number): number {
  return Math.floor(Math.min(sweeps / 2, Math.max(1000, sweeps / 10)));
}

/** Its objective is the log-likelihood at a sweep's parameters, averaged over the chains. */
export const gibbs: Learner = function* (training, start, { iterations: sweeps }, { options, span }) {
  const { program, data, threads } = training.passes;
  const chains = Number(options.chains ?? DEFAULT_CHAINS);
  const warmup = Number(options.warmup ?? defaultWarmup(sweeps));
  if (chains < 1) fail("out-of-range", "`chains` must be at least 1", { place: span });
  if (warmup >= sweeps) {
    fail("out-of-range", `no draw is left of ${sweeps} sweeps, after a warm-up of ${warmup}`, {
      place: span,
      help: "`iterations` counts the warm-up too; raise it",
    });
  }
  const sampler = new Sampler(program, data);
  const states = (yield* chainStarts(training, start, chains)).map((theta) => sampler.stateAt(theta));
  const sweepCost = sampler.passCount * passCost(program, data);
  const size = program.space.size;
  const roundSweeps = Math.ceil(Math.min(ROUND.sweeps, ROUND.operations / sweepCost, ROUND.numbers / (size + 1)));
  const settings: ChainSettings = {
    seed: training.seed,
    sweeps,
    warmup,
    roundSweeps,
    lengths: states[0].map(({ length }) => length),
  };
  const layout = layoutOf(settings);
  const thinning = Math.ceil((sweeps - warmup) / Math.max(KEPT.leastInChain, KEPT.numbers / chains / size));
  const draws = states.map((): Float64Array[] => []);
  const input = Float64Array.from([0, ...states.flat().flatMap((part) => [...part])]);
  const jobSize = { parts: chains, input: input.length, output: layout.output };
  const crew = new Crew(program, data, { kind: "chains", settings }, jobSize, chainWork(sampler, settings), threads);
  try {
    for (let first = 0; first < sweeps; first += roundSweeps) {
      const objectives = new Float64Array(Math.min(roundSweeps, sweeps - first));
      input[0] = first;
      crew.run(input, chains * roundSweeps * sweepCost, (output, chain) => {
        input.set(output.subarray(0, layout.state), 1 + chain * layout.state);
        for (let i = 0, at = layout.state; i < objectives.length; i++, at += layout.record) {
          objectives[i] += output[at] / chains;
          if (first + i >= warmup && (sweeps - 1 - first - i) % thinning === 0)
            draws[chain].push(output.slice(at + 1, at + layout.record));
        }
      });
      yield* objectives;
    }
  } finally {
    crew.close();
  }
  return { theta: draws[0][draws[0].length - 1], stop: "iterations", draws: () => draws };
};

import { fail } from "../../../diagnostics/trellis-error.js";
import type { GIBBS } from "../../../stdlib/stages/bayesian.js";
import { type ChainSettings, chainWork, layoutOf } from "../../bayes/chains.js";
import { Sampler } from "../../bayes/sampler.js";
import { passCost } from "../../parallel/chunks.js";
import { Crew } from "../../parallel/crew.js";
import type { LearnerOf, StageResult } from "../learner.js";
import { chainStarts, drawnStarts } from "./chain-starts.js";

/** A round of the threads takes about this much arithmetic for each chain, and hands back at most this many numbers. */
const ROUND = { operations: 3e7, numbers: 2 ** 18, sweeps: 250 };
/** Draws are thinned to at most this many numbers in all, so memory does not grow with the sweeps. */
const KEPT = { numbers: 4e6, leastInChain: 50 };

/** An interrupted sampler with fewer draws in a chain gives its last sweep as a point. */
const LEAST_DRAWS_TO_DESCRIBE = 20;

interface Saved {
  /** The first sweep of the next round. */
  next: number;
  /** Each chain's start, and the chains' states end to end. */
  starts: Float64Array[];
  input: Float64Array;
  draws: Float64Array[][];
}

/** Its objective is the log-likelihood at a sweep's parameters, averaged over the chains. */
export const gibbs: LearnerOf<typeof GIBBS> = function* ({ checkpoints, ...training }, start, options, stage) {
  const { iterations: sweeps, warmup, chains } = options;
  // Maximised parameters are no draws from a posterior, so only the last sweep of the best chain is kept.
  const isMaximised = options.parameters === "maximised";
  const { program, data, threads } = training.passes;
  if (warmup >= sweeps) {
    fail("out-of-range", `no draw is left of ${sweeps} sweeps, after a warm-up of ${warmup}`, {
      place: stage.span,
      help: "`iterations` counts the warm-up too; raise it",
    });
  }
  const sampler = new Sampler(program, data, options);
  const saved = checkpoints?.saved as Saved | undefined;
  const starts =
    saved?.starts ??
    (options.start ? drawnStarts(training, sampler, stage, chains) : yield* chainStarts(training, start, chains));
  const states = starts.map((theta) => sampler.stateAt(theta));
  const sweepCost = sampler.passCount * passCost(program, data);
  const size = program.space.size;
  const roundSweeps = Math.ceil(Math.min(ROUND.sweeps, ROUND.operations / sweepCost, ROUND.numbers / (size + 1)));
  const settings: ChainSettings = {
    options,
    seed: training.seed,
    sweeps,
    warmup,
    roundSweeps,
    lengths: states[0].map(({ length }) => length),
  };
  const layout = layoutOf(settings);
  const thinning = Math.ceil((sweeps - warmup) / Math.max(KEPT.leastInChain, KEPT.numbers / chains / size));
  const draws = saved?.draws ?? states.map((): Float64Array[] => []);
  const lastObjectives = states.map(() => -Infinity);
  const input = saved?.input ?? Float64Array.from([0, ...states.flat().flatMap((part) => [...part])]);
  const jobSize = { parts: chains, input: input.length, output: layout.output };
  const crew = new Crew(program, data, { kind: "chains", settings }, jobSize, chainWork(sampler, settings), threads);
  try {
    for (let first = saved?.next ?? 0; first < sweeps; first += roundSweeps) {
      const objectives = new Float64Array(Math.min(roundSweeps, sweeps - first));
      input[0] = first;
      crew.run(input, chains * roundSweeps * sweepCost, (output, chain) => {
        input.set(output.subarray(0, layout.state), 1 + chain * layout.state);
        for (let i = 0, at = layout.state; i < objectives.length; i++, at += layout.record) {
          objectives[i] += output[at] / chains;
          lastObjectives[chain] = output[at];
          if (first + i >= warmup && (sweeps - 1 - first - i) % thinning === 0)
            draws[chain].push(output.slice(at + 1, at + layout.record));
        }
      });
      yield* objectives.subarray(0, -1);
      const state: Saved = {
        next: first + roundSweeps,
        starts,
        input: input.slice(),
        draws: draws.map((chain) => [...chain]),
      };
      const result: StageResult = { theta: state.input.subarray(1, 1 + size), stop: "iterations" };
      if (!isMaximised && draws[0].length >= LEAST_DRAWS_TO_DESCRIBE) result.draws = () => state.draws;
      checkpoints?.offer(result, state.next < sweeps ? state : undefined);
      yield objectives[objectives.length - 1];
    }
  } finally {
    crew.close();
  }
  const chosen = draws[isMaximised ? Math.max(0, lastObjectives.indexOf(Math.max(...lastObjectives))) : 0];
  return { theta: chosen[chosen.length - 1], stop: "iterations", draws: isMaximised ? undefined : () => draws };
};

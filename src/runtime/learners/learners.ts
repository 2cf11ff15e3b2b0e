import type { Stage } from "../../ir/graph.js";
import { DISCRIMINATIVE } from "../discriminative/methods.js";
import type { Program } from "../program.js";
import { gibbs } from "./bayesian/gibbs.js";
import { svi } from "./bayesian/svi.js";
import { vb } from "./bayesian/vb.js";
import { em, viterbiTraining } from "./em.js";
import { lbfgs } from "./gradient/ascent.js";
import { growing } from "./growth/growing.js";
import { guided } from "./guided/guided.js";
import type { Learner, Stopping } from "./learner.js";
import { presegmented } from "./presegmented.js";
import { orderedStart } from "./start/ordered-start.js";

const PLAIN: Record<string, Learner> = { em, viterbi: viterbiTraining, lbfgs, gibbs, vb, svi, autoencode: guided };
for (const [method, entry] of Object.entries(DISCRIMINATIVE)) if (entry) PLAIN[method] = entry.learner;

/** By the name of their stage. Any of them may follow a stage that used fewer `components`. */
export const LEARNERS: Record<string, Learner> = Object.fromEntries(
  Object.entries(PLAIN).map(([method, learner]) => [method, presegmented(orderedStart(growing(learner)))]),
);

const DEFAULT_STOPPING: Stopping = { iterations: 1000, tolerance: 1e-8 };
const OWN_STOPPING: Record<string, Stopping | undefined> = {
  svi: { iterations: 50, tolerance: 1e-5 },
  autoencode: { iterations: 50, tolerance: 0 },
};

export function defaultStopping(program: Program, { method, options }: Stage): Stopping {
  const own = DISCRIMINATIVE[method]?.defaults(program, options);
  if (own)
    return { iterations: Number(own.iterations), tolerance: Number(own.tolerance ?? DEFAULT_STOPPING.tolerance) };
  return OWN_STOPPING[method] ?? DEFAULT_STOPPING;
}

/** Whether it is normal for a stage to run all of its iterations, so that doing so earns no warning. */
export function runsToItsLimit(method: string): boolean {
  return ["gibbs", "svi", "autoencode"].includes(method) || method in DISCRIMINATIVE;
}

/** Whether a first stage tries several starts itself, through `Training.starts`, in place of restarts. */
export function takesStarts(method: string): boolean {
  return method === "gibbs";
}

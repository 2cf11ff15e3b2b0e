import { withScratch } from "../../../kernels/scratch.js";
import { logAdd, logSumExp } from "../../log-sums.js";
import { LogStep } from "../chain/log-step.js";
import { DEFAULT_BUDGET, Pass } from "../chain/pass.js";
import type { Component } from "../engine.js";
import { type Estimate, Stepper } from "../gaussian/stepper.js";
import type { Belief } from "../gaussian/system.js";
import type { Case, Regimes } from "./regimes.js";

/** All that the filter carries from one frame to the next. */
export interface Hypotheses {
  /** The log probability of each of the chain's nodes. */
  nodes: Float64Array;
  /** For each regime that is possible, the continuous state given it. */
  estimates: (Estimate | undefined)[];
}

export interface FilterHooks {
  /** The frames from this one on are predicted, under each regime with its log probability before the frame. */
  from?: number;
  onPredicted?: (t: number, factor: number, component: Component, log: number) => void;
  onFiltered?: (t: number, estimate: Estimate, log: number) => void;
}

export interface FilterRun {
  /** frames × regimes: the frame's log density given the regime and the earlier frames. */
  evidence: Float64Array;
  /** Each frame's log density given the earlier ones. */
  logs: Float64Array;
  last: Hypotheses;
}

/** The Gaussian with a mixture's mean and covariance. While a flat start is open, the likeliest part stands for all. */
function collapsed(estimates: Hypotheses["estimates"], logs: Float64Array, total: number): Belief {
  const parts: [Estimate, number][] = [];
  estimates.forEach((estimate, r) => {
    const weight = Math.exp(logs[r] - total);
    if (estimate && weight > 0) parts.push([estimate, weight]);
  });
  const [{ belief, mean: centre }] = parts.reduce((a, b) => (b[1] > a[1] ? b : a));
  if (parts.length === 1 || parts.some(([{ isPlain }]) => !isPlain)) return belief;
  const size = centre.length;
  const [means, covariance] = [centre.slice(), new Float64Array(size * size)];
  for (const [{ mean }, weight] of parts) for (let i = 0; i < size; i++) means[i] += weight * (mean[i] - centre[i]);
  for (const [{ mean, covariance: own }, weight] of parts) {
    for (let i = 0; i < size; i++)
      for (let j = 0; j < size; j++)
        covariance[i * size + j] += weight * (own[i * size + j] + (mean[i] - means[i]) * (mean[j] - means[j]));
  }
  return { ...belief, means, covariance };
}

/** Carries the nodes into a frame. `flows` gets log P(regime now, regime before), a row for each regime now. */
function stepChain(step: LogStep, regimeOf: Int32Array, before: Hypotheses, flows: Float64Array[]): Float64Array {
  const { nodeCount, junctionCount } = step.network;
  const nodes = new Float64Array(nodeCount).fill(-Infinity);
  for (const row of flows) row.fill(-Infinity);
  before.estimates.forEach((estimate, earlier) => {
    if (!estimate) return;
    for (let n = 0; n < nodeCount; n++) step.points[n] = regimeOf[n] === earlier ? before.nodes[n] : -Infinity;
    step.propagate(junctionCount + nodeCount);
    for (let n = 0; n < nodeCount; n++) {
      const log = step.points[nodeCount + junctionCount + n];
      nodes[n] = logAdd(nodes[n], log);
      flows[regimeOf[n]][earlier] = logAdd(flows[regimeOf[n]][earlier], log);
    }
  });
  return nodes;
}

/**
 * The interacting multiple-model filter of Blom and Bar-Shalom (1988). It keeps a Gaussian for each regime, mixed from
 * the last frame's before the Kalman filter's step. It is exact while one regime alone is possible at each frame.
 */
export function filterRegimes(regimes: Regimes, own: Case, before?: Hypotheses, hooks: FilterHooks = {}): FilterRun {
  const { sequence, conditions, columns } = own;
  const { chain, scope, gaussian } = regimes;
  const { from = Infinity, onPredicted, onFiltered } = hooks;
  const member = chain.bank.member(own.member, conditions.automaton);
  const setting = chain.bank.settingFor(conditions);
  const { network } = member;
  const { nodeCount } = network;
  const regimeOf = new Int32Array(nodeCount).map((_, node) => scope.indexOf(network.assignmentOf(node)));
  const byRegime = (nodes: Float64Array): Float64Array => {
    const sums = new Float64Array(scope.count).fill(-Infinity);
    for (let n = 0; n < nodeCount; n++) sums[regimeOf[n]] = logAdd(sums[regimeOf[n]], nodes[n]);
    return sums;
  };
  const evidence = new Float64Array(sequence.length * scope.count);
  const logs = new Float64Array(sequence.length).fill(-Infinity);
  const flows = columns.map(() => new Float64Array(scope.count));
  let last = before;

  withScratch(() => {
    const pass = new Pass(member, setting, sequence, conditions, DEFAULT_BUDGET);
    const step = new LogStep(network, "sum", pass.constantArcs?.weights);
    const stepper = new Stepper(gaussian.system, sequence, before?.estimates.find((estimate) => estimate)?.belief);
    for (const block of pass.blocks()) {
      pass.load(block);
      const weights = pass.nodeWeightsOf(block);
      step.arcLogs = pass.constantArcs?.logs ?? pass.arcWeightsOf(block);
      for (let i = 0, t = block.from; i < block.length; i++, t++) {
        step.arcOffset = pass.constantArcs ? 0 : i * pass.arcCount;
        const nodes = last ? stepChain(step, regimeOf, last, flows) : pass.entryLogs().slice();
        const predicted = byRegime(nodes);
        for (let n = 0; n < nodeCount; n++) nodes[n] += weights[i * nodeCount + n];
        const allowed = byRegime(nodes);
        const estimates: Hypotheses["estimates"] = [];
        for (let r = 0; r < scope.count; r++) {
          if ((t >= from ? predicted : allowed)[r] === -Infinity) continue;
          const belief = last ? collapsed(last.estimates, flows[r], predicted[r]) : gaussian.system.initial;
          const visit = (factor: number, component: Component): void =>
            onPredicted?.(t, factor, component, predicted[r]);
          const [estimate, log] = stepper.step(t, belief, columns[r], t >= from ? visit : undefined);
          evidence[t * scope.count + r] = log;
          if (allowed[r] > -Infinity) estimates[r] = estimate;
        }
        for (let n = 0; n < nodeCount; n++) nodes[n] += setting.power * evidence[t * scope.count + regimeOf[n]];
        logs[t] = logSumExp(nodes);
        // An optimiser may try parameters at which a density overflows.
        if (!Number.isFinite(logs[t])) return;
        for (let n = 0; n < nodeCount; n++) nodes[n] -= logs[t];
        last = { nodes, estimates };
        for (const [r, log] of onFiltered ? byRegime(nodes).entries() : []) {
          const estimate = estimates[r];
          if (estimate) onFiltered?.(t, estimate, log);
        }
      }
    }
  });
  return { evidence, logs, last: last ?? { nodes: new Float64Array(nodeCount).fill(-Infinity), estimates: [] } };
}

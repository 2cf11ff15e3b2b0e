import type { Stretch } from "../../dataset.js";
import { logSumExp } from "../../log-sums.js";
import { type Component, type Conditions, type Filtered, normalised, type PredictionVisitor } from "../engine.js";
import { MixedMarginals } from "../mixed-marginals.js";
import { filterRegimes, type Hypotheses } from "./regime-filter.js";
import type { Regimes } from "./regimes.js";

// The queries that look at earlier frames alone. Each assignment of the latents has a filter of its own.

/** One assignment of the latents, after some frames. */
interface Carried {
  member: number;
  log: number;
  hypotheses?: Hypotheses;
  chain?: object;
}

/** The log weight before each frame, and after the last. */
function runningSums(first: number, logs: Float64Array): Float64Array {
  const sums = new Float64Array(logs.length + 1).fill(first);
  for (let t = 0; t < logs.length; t++) sums[t + 1] = sums[t] + logs[t];
  return sums;
}

function initial({ chain }: Regimes, sequence: Stretch, conditions: Conditions): Carried[] {
  return Array.from(chain.bank.logPriors(sequence, conditions), (log, member) => ({ member, log })).filter(
    ({ log }) => log > -Infinity,
  );
}

export function filtered(regimes: Regimes, sequence: Stretch, conditions: Conditions, state?: object): Filtered {
  const { graph } = regimes.plan;
  const { parts, size } = regimes.gaussian.system.layout;
  const mixture = new MixedMarginals(graph, sequence.length);
  const before = (state as Carried[] | undefined) ?? initial(regimes, sequence, conditions);
  const after = before.flatMap(({ member, log, hypotheses, chain: chainState }): Carried[] => {
    const own = regimes.caseOf(sequence, { ...conditions, isOpen: true }, member);
    const continuous = new MixedMarginals(graph, sequence.length);
    const { evidence, logs, last } = filterRegimes(regimes, own, hypotheses, {
      onFiltered(t, { mean, covariance, belief }, regimeLog) {
        for (const { name, first, width } of parts) {
          const row = new Float64Array(2 * width);
          for (let d = 0, i = first; d < width; d++, i++) {
            row[d] = mean[i];
            row[width + d] = belief.pinning.leavesEntryLoose(i) ? Infinity : Math.max(0, covariance[i * (size + 1)]);
          }
          continuous.addRow(name, t, row, 0, regimeLog);
        }
      },
    });
    const sums = runningSums(log, logs);
    const discrete = regimes.weighed(sequence, evidence, (chain) => chain.filter(sequence, own.conditions, chainState));
    mixture.add(new Map([...continuous.marginals, ...discrete.marginals]), (t) => sums[t + 1]);
    const total = sums[sequence.length];
    return total > -Infinity ? [{ member, log: total, hypotheses: last, chain: discrete.state }] : [];
  });
  const logLikelihood = logSumExp(Float64Array.from(after, ({ log }) => log));
  return { logLikelihood, marginals: mixture.marginals, state: after };
}

export function predict(
  regimes: Regimes,
  sequence: Stretch,
  conditions: Conditions,
  from: number,
  visit: PredictionVisitor,
): void {
  /** By frame and factor, with logs for weights. */
  const found = Array.from({ length: sequence.length - from }, (): Component[][] => []);
  for (const { member, log } of initial(regimes, sequence, conditions)) {
    const own = regimes.caseOf(sequence, { ...conditions, isOpen: true }, member);
    const added: [t: number, factor: number, component: Component][] = [];
    const { evidence, logs } = filterRegimes(regimes, own, undefined, {
      from,
      onPredicted: (t, factor, component, weight) => added.push([t, factor, { ...component, weight }]),
    });
    regimes.weighed(sequence, evidence, (chain) =>
      chain.predict(sequence, own.conditions, from, (t, factor, mixture) => {
        for (const part of mixture)
          added.push([t, regimes.chainFactors[factor], { ...part, weight: Math.log(part.weight) }]);
      }),
    );
    const sums = runningSums(log, logs);
    for (const [t, factor, component] of added) {
      found[t - from][factor] ??= [];
      found[t - from][factor].push({ ...component, weight: component.weight + sums[t] });
    }
  }
  found.forEach((factors, i) => {
    factors.forEach((parts, factor) => {
      const peak = parts.reduce((most, { weight }) => Math.max(most, weight), -Infinity);
      const mixture = parts.map((part) => ({ ...part, weight: Math.exp(part.weight - peak) }));
      if (peak > -Infinity) visit(from + i, factor, normalised(mixture.filter(({ weight }) => weight > 0)));
    });
  });
}

import { type Choices, type Discrete, densityOf, type Group, groupScorer, logAdd } from "./chain-factors.js";
import { type Belief, type Column, type Inference, refuseFrame } from "./queries.js";
import type { FactorSpec, Moment } from "./terms.js";

/** A step between frames draws one variable in each layer, and then forgets all but the slots that are `kept`. */
export interface ChainSpec {
  slotCount: number;
  variables: Discrete[];
  layers: { slot: number; choices: Choices; kept: number[] }[];
  groups: Group[];
  endFactors: FactorSpec[];
  /** The layer that must begin a new segment where the data ends. */
  endLayer?: number;
}

/** A joint state, at some point of a step. They are numbered as they are first reached. */
interface State {
  hidden: Float64Array;
  /** What the next layer sees: at the end of a frame, all is a frame older. */
  seen: Float64Array;
  next: number[];
}

export function chainInference({ slotCount, variables, layers, groups, endFactors, endLayer }: ChainSpec): Inference {
  const levels = [0, ...layers.slice(1)].map(() => ({ states: [] as State[], numbers: new Map<string, number>() }));
  const { states: joint } = levels[0];
  const [scorers, endings] = [groups.map(groupScorer), endFactors.map(densityOf)];

  const numberOf = (level: number, hidden: Float64Array): number => {
    const [{ states, numbers }, key] = [levels[level], hidden.join()];
    const seen = level > 0 ? hidden : hidden.map((_, slot) => hidden[slot - 1] ?? 0);
    if (!numbers.has(key)) numbers.set(key, states.push({ hidden, seen, next: [] }) - 1);
    return numbers.get(key) ?? 0;
  };
  const successor = (l: number, { seen }: State, value: number): number => {
    const hidden = new Float64Array(slotCount);
    for (const slot of layers[l].kept) hidden[slot] = slot === layers[l].slot ? value : seen[slot];
    return numberOf((l + 1) % layers.length, hidden);
  };
  numberOf(0, new Float64Array(slotCount));

  /** The log weight of each joint state after a frame: over all paths, or of the best, with the state that it left. */
  const step = (before: number[], at: Moment, isBest: boolean): { logs: number[]; origins: number[] } => {
    let [logs, origins] = [before, before.map((_, state) => state)];
    for (const [l, { choices }] of layers.entries()) {
      const [sums, sources]: number[][] = [[], []];
      for (let from = 0; from < logs.length; from++) {
        if (logs[from] === -Infinity) continue;
        const state = levels[l].states[from];
        for (const { value, log } of choices(at, state.seen)) {
          state.next[value] ??= successor(l, state, value);
          const [to, weight] = [state.next[value], logs[from] + log];
          while (sums.length <= to) sources[sums.push(-Infinity) - 1] = 0;
          if (weight > sums[to]) sources[to] = origins[from];
          sums[to] = isBest ? Math.max(sums[to], weight) : logAdd(sums[to], weight);
        }
      }
      [logs, origins] = [sums, sources];
    }
    const emitted = (log: number, state: number): number =>
      log === -Infinity ? log : scorers.reduce((sum, { logsAt }) => sum + logsAt(at, joint[state].hidden).total, log);
    return { logs: logs.map(emitted), origins };
  };

  const ended = (logs: number[], at: Moment): number[] => {
    const beyond = { ...at, t: at.t + 1 };
    return logs.map((log, state) => {
      if (log === -Infinity) return log;
      const { hidden, seen } = joint[state];
      const total = endings.reduce((sum, density) => sum + density(at, hidden), log);
      if (endLayer === undefined) return total;
      return total + (layers[endLayer].choices(beyond, seen).find(({ value }) => value === 1)?.log ?? -Infinity);
    });
  };

  const marginalsOf = (logs: number[], at: Moment): [string, number][] => {
    const shares = new Map(variables.map(({ slot, values }) => [slot, new Float64Array(values.length)]));
    const add = (slot: number, value: number, log: number): void => {
      const own = shares.get(slot);
      if (own) own[value] += Math.exp(log);
    };
    for (const [state, log] of logs.entries()) {
      if (log === -Infinity) continue;
      const { hidden } = joint[state];
      for (const { slot } of layers) add(slot, hidden[slot], log);
      for (const [g, { combinations, logsAt }] of scorers.entries()) {
        const own = logsAt(at, hidden);
        for (const [m, { slot }] of groups[g].mixtures.entries())
          for (const [c, values] of combinations.entries()) add(slot, values[m], log + own.logs[c] - own.total);
      }
    }
    return variables.flatMap(({ name, slot, values, isBoundary }) => {
      const own = shares.get(slot) ?? [];
      return isBoundary ? [[name, own[1]]] : values.map((value, v): [string, number] => [`${name}.${value}`, own[v]]);
    });
  };

  const beliefOf = (logs: number[], logLikelihood: number, last?: Moment): Belief & { logs: number[] } => ({
    logs,
    logLikelihood,
    marginals: () => (last ? marginalsOf(logs, last) : []),
    after: (at) => beliefAfter(logs, logLikelihood, at),
  });
  const beliefAfter = (before: number[], logLikelihood: number, at: Moment): Belief & { logs: number[] } => {
    const { logs } = step(before, at, false);
    const total = logs.reduce(logAdd, -Infinity);
    return beliefOf(total === -Infinity ? [] : logs.map((log) => log - total), logLikelihood + total, at);
  };

  const bestOf = (logs: number[]): number => logs.reduce((best, log, i) => (log > logs[best] ? i : best), 0);
  const withBestMixtures = (state: number, at: Moment): Float64Array => {
    const hidden = joint[state].hidden.slice();
    for (const [g, { mixtures }] of groups.entries()) {
      if (mixtures.length === 0) continue;
      const values = scorers[g].combinations[bestOf(scorers[g].logsAt(at, hidden).logs)];
      for (const [m, { slot }] of mixtures.entries()) hidden[slot] = values[m];
    }
    return hidden;
  };

  return {
    start: beliefOf([0], 0),
    score(sequence) {
      const last = sequence.reduce((known, at) => beliefAfter(known.logs, known.logLikelihood, at), beliefOf([0], 0));
      return last.logLikelihood + ended(last.logs, sequence[sequence.length - 1]).reduce(logAdd, -Infinity);
    },
    decode(sequence) {
      let logs = [0];
      const pointers = sequence.map((at) => {
        const next = step(logs, at, true);
        logs = at.t + 1 < sequence.length ? next.logs : ended(next.logs, at);
        return logs.some((log) => log > -Infinity) ? next.origins : refuseFrame(at.t);
      });
      const columns = variables.map((): string[] => new Array(sequence.length).fill(""));
      for (let t = sequence.length - 1, state = bestOf(logs); t >= 0; state = pointers[t--][state]) {
        const hidden = withBestMixtures(state, sequence[t]);
        for (const [v, { slot, values }] of variables.entries()) columns[v][t] = values[hidden[slot]];
      }
      return variables.map(
        ({ name, isBoundary }, v): Column => [name, isBoundary ? Float64Array.from(columns[v], Number) : columns[v]],
      );
    },
  };
}

import { applies, checkedArguments, evaluate, type FactorSpec, type Moment, remembering } from "./terms.js";

type At<Result> = (at: Moment, hidden: Float64Array) => Result;

/** The values that a variable may take next, with their log probabilities. */
export type Choices = At<{ value: number; log: number }[]>;

export interface Discrete {
  name: string;
  /** Its value `lag` frames ago is at `slot + lag`. */
  slot: number;
  values: string[];
  /** It marks where segments begin. */
  isBoundary?: boolean;
}

/** Factors that are summed together over the `mixtures`, which are drawn afresh at each frame. */
export interface Group {
  mixtures: Discrete[];
  factors: FactorSpec[];
  reads: [slot: number, size: number][];
}

/** Its factor reads the hidden variables a frame ago. The slot `age` counts the frames since the segment began. */
export interface Duration {
  factor: FactorSpec;
  age: number;
  min: number;
  max: number;
}

export function logAdd(a: number, b: number): number {
  if (a === -Infinity || b === -Infinity) return Math.max(a, b);
  return Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)));
}

function logDensityAt({ family }: FactorSpec, value: number, values: Float64Array[]): number {
  return family?.logDensity(Float64Array.of(value), values) ?? 0;
}

export function densityOf(factor: FactorSpec): At<number> {
  const { reads, inputs, family, target } = factor;
  const argumentsAt = remembering(reads, inputs.length > 0, (at, hidden) => checkedArguments(factor, at, hidden));
  return (at, hidden) =>
    family && applies(factor, at, hidden)
      ? family.logDensity(evaluate(target, at, hidden), argumentsAt(at, hidden))
      : 0;
}

/** Where none of its factors applies, a variable stays as it was. */
export function drawnFrom({ slot, values }: Discrete, factors: FactorSpec[]): Choices {
  const tables = factors.map((factor) =>
    remembering(factor.reads, factor.inputs.length > 0, (at, hidden) => {
      const given = checkedArguments(factor, at, hidden);
      const all = values.map((_, value) => ({ value, log: logDensityAt(factor, value, given) }));
      return all.filter(({ log }) => log > -Infinity);
    }),
  );
  return (at, hidden) => {
    const f = factors.findIndex((factor) => applies(factor, at, hidden));
    return f < 0 ? [{ value: hidden[slot + 1], log: 0 }] : tables[f](at, hidden);
  };
}

/** Whether the segment goes on (0) or another begins (1), given how long it has lasted. */
export function boundaryAfter({ factor, age, min, max }: Duration): Choices {
  const varies = factor.inputs.length > 0;
  const hazardsAt = remembering(varies ? [...factor.reads, [age + 1, max]] : factor.reads, varies, (at, hidden) => {
    const began = { ...at, t: at.t - 1 - hidden[age + 1] };
    const given = applies(factor, began, hidden) ? checkedArguments(factor, began, hidden) : [];
    const hazards: ReturnType<Choices>[] = [];
    for (let length = max, longer = -Infinity; length >= 1; length--) {
      const outcome = factor.family?.support === "category" ? length - 1 : length;
      const exactly = length < min ? -Infinity : logDensityAt(factor, outcome, given);
      const atLeast = logAdd(exactly, longer);
      hazards.push([longer, exactly].flatMap((log, value) => (log > -Infinity ? { value, log: log - atLeast } : [])));
      longer = atLeast;
    }
    return hazards.reverse();
  });
  return (at, hidden) => (at.t === 0 ? [{ value: 1, log: 0 }] : hazardsAt(at, hidden)[hidden[age + 1]]);
}

export function ageAfter(boundary: number, age: number): Choices {
  return (_, hidden) => [{ value: hidden[boundary] ? 0 : hidden[age + 1] + 1, log: 0 }];
}

/** A group's log density for each combination of its mixtures' values, and in total. */
export function groupScorer({ mixtures, factors, reads }: Group): {
  combinations: number[][];
  logsAt: At<{ logs: number[]; total: number }>;
} {
  const densities = factors.map(densityOf);
  let combinations: number[][] = [[]];
  for (const { values } of mixtures)
    combinations = combinations.flatMap((known) => values.map((_, v) => [...known, v]));
  const logsAt = remembering(reads, true, (at, carried) => {
    const hidden = mixtures.length > 0 ? carried.slice() : carried;
    const logs = combinations.map((values) => {
      for (let m = 0; m < values.length; m++) hidden[mixtures[m].slot] = values[m];
      return densities.reduce((total, density) => total + density(at, hidden), 0);
    });
    return { logs, total: logs.reduce(logAdd) };
  });
  return { combinations, logsAt };
}

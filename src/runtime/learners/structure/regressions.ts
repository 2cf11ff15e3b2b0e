import { type Frames, type Scoring, VARIANCE_FLOOR } from "./moments.js";

/** Keeps a regression on collinear inputs defined. */
const RIDGE = 1e-8;

/** Outputs that each have a least-squares fit on the same inputs, of which the first is 1, and a variance. */
interface Regression {
  inputs: number;
  outputs: number;
  /** Writes frame t's further inputs and then its outputs, from `row[1]` on. False if the frame has none. */
  read(row: Float64Array, t: number, first: number): boolean;
}

/** Its statistics are each input times the whole row, and then the outputs' squares. */
const sizeOf = ({ inputs, outputs }: Regression): number => inputs * (inputs + outputs) + outputs;

function addRow(sums: Float64Array, at: number, row: Float64Array, { inputs, outputs }: Regression): void {
  const width = inputs + outputs;
  for (let i = 0; i < width; i++) if (Number.isNaN(row[i])) return;
  for (let i = 0; i < inputs; i++) for (let j = i; j < width; j++) sums[at + i * width + j] += row[i] * row[j];
  for (let j = 0; j < outputs; j++) sums[at + inputs * width + j] += row[inputs + j] ** 2;
}

/** Eliminates the inputs one by one, which leaves the residual squares. It overwrites the sums. */
function fitted(sums: Float64Array, at: number, { inputs, outputs }: Regression): number {
  const [width, count] = [inputs + outputs, sums[at]];
  if (!(count > 0.5)) return 0;
  const squares = at + inputs * width;
  for (let i = 0; i < inputs; i++) {
    const row = at + i * width;
    const pivot = Math.max(0, sums[row + i]) + RIDGE * count;
    for (let k = i + 1; k < inputs; k++) {
      const factor = sums[row + k] / pivot;
      for (let j = k; j < width; j++) sums[at + k * width + j] -= factor * sums[row + j];
    }
    for (let j = 0; j < outputs; j++) sums[squares + j] -= sums[row + inputs + j] ** 2 / pivot;
  }
  let logs = 0;
  for (let j = 0; j < outputs; j++) logs += Math.log(Math.max(VARIANCE_FLOOR, sums[squares + j] / count));
  return (-count * logs) / 2;
}

function scoringOf(regressions: Regression[]): Scoring {
  const offsets = [1];
  for (const [i, own] of regressions.entries()) offsets.push(offsets[i] + sizeOf(own));
  const row = new Float64Array(Math.max(...regressions.map(({ inputs, outputs }) => inputs + outputs))).fill(1);
  const work = new Float64Array(offsets[regressions.length]);
  return {
    size: work.length,
    parameters: regressions.reduce((total, { inputs, outputs }) => total + (inputs + 1) * outputs, 0),
    add: (sums, from, until) => {
      sums[0] += until - from;
      for (const [i, own] of regressions.entries())
        for (let t = from; t < until; t++) if (own.read(row, t, from)) addRow(sums, offsets[i], row, own);
    },
    logLikelihood: (sums) => {
      work.set(sums);
      return regressions.reduce((total, own, i) => total + fitted(work, offsets[i], own), 0);
    },
  };
}

/** Each component on its own last `order` values. `ages` counts each frame from its sequence's start. */
export function autoregressiveScoring({ values, width }: Frames, ages: Int32Array, order: number): Scoring {
  return scoringOf(
    Array.from({ length: width }, (_, d) => ({
      inputs: order + 1,
      outputs: 1,
      read: (row, t) => {
        for (let lag = order; lag >= 0; lag--) row[1 + order - lag] = values[(t - lag) * width + d];
        return ages[t] >= order;
      },
    })),
  );
}

/** A first-order LDM given its states: the data on the state, and the state on its last value within a stretch. */
export function dynamicScoring(data: Frames, states: Frames): Scoring {
  const copy = (row: Float64Array, at: number, { values, width }: Frames, t: number): void => {
    for (let d = 0; d < width; d++) row[at + d] = values[t * width + d];
  };
  const onState = (outputs: Frames, lag: number): Regression => ({
    inputs: 1 + states.width,
    outputs: outputs.width,
    read: (row, t, first) => {
      copy(row, 1, states, t - lag);
      copy(row, 1 + states.width, outputs, t);
      return t - lag >= first;
    },
  });
  const start: Regression = {
    inputs: 1,
    outputs: states.width,
    read: (row, t, first) => {
      copy(row, 1, states, t);
      return t === first;
    },
  };
  return scoringOf([onState(data, 0), onState(states, 1), start]);
}

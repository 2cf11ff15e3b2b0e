import { createRequire } from "node:module";
import { Matrix } from "ml-matrix";
import { compile } from "../dist/node.js";
import { linearSystem } from "./smoother.mjs";

const REPEATS = 3;
const AGREEMENT = 1e-8;
/** States, outputs and frames. The peer has no smoother and takes no gaps, so both sides filter complete data. */
const WORKLOADS = [
  [4, 2, 20_000],
  [9, 39, 1000],
];

const range = (count) => Array.from({ length: count }, (_, i) => i);

function installedPeer() {
  try {
    const require = createRequire(import.meta.url);
    return { ...require("kalman-filter"), version: require("kalman-filter/package.json").version };
  } catch {
    return undefined;
  }
}

function repeated(work) {
  const times = [performance.now()];
  let answer;
  for (const _ of range(REPEATS)) {
    answer = work();
    times.push(performance.now());
  }
  return { times, answer };
}

/** An answer is each frame's means, and then its variances. */
function ownRun({ source, states, outputs }, rows) {
  const data = Object.fromEntries(range(outputs).map((d) => [`y${d + 1}`, Float64Array.from(rows, (row) => row[d])]));
  const model = compile(source);
  const { times, answer } = repeated(() => model.filter(data));
  const names = ["mean", "variance"].flatMap((moment) => range(states).map((i) => `z.${moment}.${i + 1}`));
  return { times, answer: rows.map((_, t) => names.map((name) => answer[name][t])) };
}

function peerRun({ KalmanFilter, State }, { states, outputs, transition, design, stateNoise, outputNoise }, rows) {
  const start = { mean: range(states).map(() => [0]), covariance: Matrix.eye(states).to2DArray(), index: 0 };
  const filter = new KalmanFilter({
    observation: { dimension: outputs, stateProjection: design.to2DArray(), covariance: outputNoise.to2DArray() },
    dynamic: { dimension: states, transition: transition.to2DArray(), covariance: stateNoise.to2DArray(), init: start },
  });
  return repeated(() => {
    let state;
    return rows.map((observation) => {
      const predicted = state ? filter.predict({ previousCorrected: state }) : new State(start);
      state = filter.correct({ predicted, observation });
      return [...state.mean.flat(), ...state.covariance.map((row, i) => row[i])];
    });
  });
}

function checkAgreement(name, own, theirs) {
  const isApart = (value, t, i) => !(Math.abs(value - theirs[t][i]) <= AGREEMENT * Math.max(1, Math.abs(value)));
  const t = own.findIndex((row, frame) => row.some((value, i) => isApart(value, frame, i)));
  if (t >= 0) throw new Error(`${name}: at frame ${t} kalman-filter gives ${theirs[t]}, but Trellis gives ${own[t]}`);
}

function* rows({ typicalTime }) {
  const peer = installedPeer();
  for (const [states, outputs, length] of WORKLOADS) {
    const name = `${states} states, ${outputs} outputs, ${length.toLocaleString("en")} frames`;
    const system = linearSystem(states, outputs, length, 0);
    const frames = range(length).map((t) => [...system.frames.subarray(t * outputs, (t + 1) * outputs)]);
    const own = ownRun(system, frames);
    const time = typicalTime([own]);
    if (!peer) {
      yield [name, time.toFixed(0), "kalman-filter is absent", "", ""];
      continue;
    }
    const other = peerRun(peer, system, frames);
    checkAgreement(name, own.answer, other.answer);
    const theirs = typicalTime([other]);
    yield [name, time.toFixed(0), `kalman-filter ${peer.version}`, theirs.toFixed(0), `${(theirs / time).toFixed(1)}×`];
  }
}

export const kalmanFilterBenchmark = {
  title: "The Kalman filter, against JavaScript's",
  columns: ["workload", "Trellis, ms", "peer", "peer, ms", "ratio"],
  rows,
};

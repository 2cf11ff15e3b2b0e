import { randomLcg, randomNormal } from "d3-random";
import { CholeskyDecomposition, Matrix, QrDecomposition } from "ml-matrix";
import { compile } from "../dist/node.js";

/** Enough for both sides to be reusing freed memory in most of them, where that is much of the time. */
const REPEATS = { complete: 15, withGaps: 5 };

const range = (count) => Array.from({ length: count }, (_, i) => i);

/** A damped rotation seen through a random matrix, with full covariances, and data simulated from it. */
export function linearSystem(states, outputs, length, missing) {
  const random = randomLcg(0.42);
  const normal = randomNormal.source(random)();
  const gaussians = (rows, columns) => Matrix.rand(rows, columns, { random: normal });
  const covariance = (size) => {
    const root = gaussians(size, size);
    return root
      .mmul(root.transpose())
      .div(2 * size)
      .add(Matrix.eye(size).div(2));
  };
  const transition = new QrDecomposition(gaussians(states, states)).orthogonalMatrix.mul(0.9);
  const [design, stateNoise, outputNoise] = [gaussians(outputs, states), covariance(states), covariance(outputs)];
  const [stateRoot, outputRoot] = [stateNoise, outputNoise].map(
    (noise) => new CholeskyDecomposition(noise).lowerTriangularMatrix,
  );
  const frames = new Float64Array(length * outputs);
  for (let t = 0, state = gaussians(states, 1); t < length; t++) {
    const seen = design.mmul(state).add(outputRoot.mmul(gaussians(outputs, 1)));
    for (let d = 0; d < outputs; d++) frames[t * outputs + d] = random() < missing ? Number.NaN : seen.get(d, 0);
    state = transition.mmul(state).add(stateRoot.mmul(gaussians(states, 1)));
  }
  const source = `model Benchmark {
    data y: real[${outputs}]
    param F: real[${states}, ${states}]
    param H: real[${outputs}, ${states}]
    state z: real[${states}] ~ MvNormal(F * z[t-1])
    start z ~ Normal(0, variance: 1)
    emit y ~ MvNormal(H * z)
    init F = ${JSON.stringify(transition)}
    init H = ${JSON.stringify(design)}
    init z.covariance = ${JSON.stringify(stateNoise)}
    init y.covariance = ${JSON.stringify(outputNoise)}
  }`;
  const repeats = missing ? REPEATS.withGaps : REPEATS.complete;
  return { source, frames, states, outputs, transition, design, stateNoise, outputNoise, repeats };
}

/** The answer is each component's means, and then each one's variances. */
function smooth({ source, frames, states, outputs, repeats }) {
  const length = frames.length / outputs;
  const column = (d) => new Float64Array(length).map((_, t) => frames[t * outputs + d]);
  const data = Object.fromEntries(range(outputs).map((d) => [`y${d + 1}`, column(d)]));
  const model = compile(source);
  const times = [performance.now()];
  let result;
  for (const _ of range(repeats)) {
    result = model.smooth(data);
    times.push(performance.now());
  }
  const names = ["mean", "variance"].flatMap((moment) => range(states).map((i) => `z.${moment}.${i + 1}`));
  const answer = new Float64Array(names.length * length);
  for (const [c, name] of names.entries()) answer.set(result[name], c * length);
  return { times, answer };
}

export const smootherSuite = {
  title: "The Kalman smoother, with full covariances",
  peers: ["statsmodels"],
  agreement: 1e-8,
  run: smooth,
  workloads: [0, 0.1].flatMap((missing) =>
    [
      [4, 2, 100_000],
      [9, 39, 20_000],
    ].map(([states, outputs, length]) => ({
      name: `${states} states, ${outputs} outputs, ${length.toLocaleString("en")} frames${missing ? ", 10% missing" : ""}`,
      make: () => linearSystem(states, outputs, length, missing),
    })),
  ),
};

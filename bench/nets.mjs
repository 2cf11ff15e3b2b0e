import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { runPeer } from "./peer.mjs";

const [SEQUENCES, LENGTH, INPUTS, WARM_UP] = [200, 290, 39, 10];
/** Trellis takes one sequence at a time. Torch is timed that way, and in the batches that suit it better. */
const BATCHES = [1, 20];
const ENCODER = { layers: 2, size: 64 };
const PERCEPTRON = { size: 64, hidden: 512, layers: 2, activation: "relu" };
const FILTERS = { size: 64, bands: 13, width: 5, height: 5 };
/** How far torch's outputs and gradients may lie from ours, as a share of the largest in their array. */
const AGREEMENT = { float64: 1e-11, float32: 1e-3 };

/** The library does not export its layers or kernels, so they are bundled from the source. */
export async function internals() {
  const contents = [
    "stdlib/layers/index",
    "stdlib/numerics/random",
    "kernels/module",
    "kernels/scratch",
    "kernels/arrays",
  ]
    .map((path) => `export * from "./${path}.js";`)
    .join("\n");
  const resolveDir = fileURLToPath(new URL("../src", import.meta.url));
  const { outputFiles } = await build({ stdin: { contents, resolveDir }, bundle: true, format: "esm", write: false });
  return import(`data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString("base64")}`);
}

function cpuTime(work) {
  const start = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1000;
}

function workload({ layerNamed, randomStream }, name, given, sequences) {
  const [layer, random] = [layerNamed(name), randomStream(1)];
  const settings = { ...Object.fromEntries(layer.settings.map((each) => [each.name, each.default])), ...given };
  const draw = (length) => Float64Array.from({ length }, () => 2 * random() - 1);
  const zeros = () =>
    layer.weights(INPUTS, settings).map(({ shape }) => new Float64Array(shape.reduce((a, b) => a * b)));
  const [frames, adjoint, weights] = [
    draw(sequences * LENGTH * INPUTS),
    draw(LENGTH * layer.width(INPUTS, settings)),
    zeros(),
  ];
  layer.initialise(weights, INPUTS, settings, random);
  /** Gives the last sequence's output, and the gradients summed over all of them. */
  function epoch(count = sequences) {
    const gradients = zeros();
    let applied;
    for (let s = 0; s < count; s++) {
      const values = frames.subarray(s * LENGTH * INPUTS, (s + 1) * LENGTH * INPUTS);
      applied = layer.apply({ values, width: INPUTS }, weights, settings);
      applied.pull(adjoint, gradients);
    }
    return [applied.output.values, ...gradients];
  }
  epoch(WARM_UP);
  return { frames, adjoint, weights, epoch };
}

/** The product kernel's best rate, in operations a millisecond, on square matrices that fit the nearest caches. */
export function inCacheRate({ addProduct, scratch, withScratch }) {
  const rateAt = (side) => {
    const [a, b, c] = [0, 1, 2].map(() => scratch(side * side).fill(0.5));
    const repeats = Math.round(4e8 / side ** 3);
    const time = cpuTime(() => {
      for (let i = 0; i < repeats; i++) addProduct(c, a, b, side);
    });
    return (2 * repeats * side ** 3) / time;
  };
  return withScratch(() => Math.max(...[32, 40, 48, 64, 32, 40, 48, 64].map(rateAt)));
}

/** The operations and time of an epoch's whole-sequence products and of its recurrent steps. */
function profile({ machine }, epoch) {
  const { kernels } = machine();
  const [products, steps] = [0, 1].map(() => ({ operations: 0, time: 0 }));
  const counted =
    (name, tally, operations) =>
    (...args) => {
      tally.operations += operations(args);
      tally.time += cpuTime(() => kernels[name](...args));
    };
  const stepOperations = (args) => 8 * args.at(-2) * args.at(-1) ** 2;
  machine().kernels = {
    ...kernels,
    addPackedProduct: counted("addPackedProduct", products, (args) => 2 * args[3] * args[4] * args[5]),
    lstmForward: counted("lstmForward", steps, stepOperations),
    lstmBackward: counted("lstmBackward", steps, stepOperations),
  };
  epoch();
  machine().kernels = kernels;
  return { products, steps };
}

async function* rateRows() {
  const parts = await internals();
  const peak = inCacheRate(parts);
  const row = (name, { operations, time }) => [
    name,
    (operations / time / 1e6).toFixed(1),
    `${((100 * operations) / time / peak).toFixed(0)}%`,
  ];
  yield row("the product kernel, in cache", { operations: peak, time: 1 });
  for (const [label, name, settings] of [
    ["BiLSTM, 2 × 64", "bilstm", ENCODER],
    ["MLP, 2 × 512", "mlp", PERCEPTRON],
    ["CNN, 64 filters of 5 × 5", "conv2d", FILTERS],
  ]) {
    const { epoch } = workload(parts, name, settings, 40);
    const { products, steps } = profile(parts, epoch);
    yield row(`${label}: matrix products`, products);
    if (steps.operations > 0) yield row(`${label}: recurrent steps, gates included`, steps);
    yield row(`${label}: everything`, { operations: products.operations + steps.operations, time: cpuTime(epoch) });
  }
}

function checkAgreement(own, theirs, precision) {
  let next = 0;
  for (const [i, array] of own.entries()) {
    const allowed = AGREEMENT[precision] * array.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    if (!array.every((value) => Math.abs(value - theirs[next++]) <= allowed))
      throw new Error(`torch in ${precision} disagrees on ${i === 0 ? "the output" : `gradient ${i}`}`);
  }
}

async function* epochRows() {
  const { frames, adjoint, weights, epoch } = workload(await internals(), "bilstm", ENCODER, SEQUENCES);
  const shape = { ...ENCODER, length: LENGTH, inputs: INPUTS };
  const task = { ...shape, frames, adjoint: [...adjoint], weights: weights.map((array) => [...array]) };
  const own = epoch();
  const [, time] = [0, 1, 2].map(() => cpuTime(epoch)).sort((a, b) => a - b);
  for (const batch of BATCHES)
    for (const precision of Object.keys(AGREEMENT)) {
      const { absent, version, times, answer } = runPeer("torch", { ...task, precision, batch });
      if (absent) return yield [time.toFixed(0), `torch is absent (${absent})`, "", ""];
      checkAgreement(own, answer, precision);
      const [peer, theirs] = [`torch ${version}, ${precision}, batches of ${batch}`, times[1] - times[0]];
      yield [time.toFixed(0), peer, theirs.toFixed(0), `${(theirs / time).toFixed(1)}×`];
    }
}

export const netBenchmarks = [
  { title: "Networks: the rate of the layers' products", columns: ["work", "GFLOP/s", "share"], rows: rateRows },
  {
    title: `Networks: an epoch of a BiLSTM, 2 × 64, on ${SEQUENCES} × ${LENGTH} frames of ${INPUTS}`,
    columns: ["Trellis in float64, ms", "peer", "peer, ms", "ratio"],
    rows: epochRows,
  },
];

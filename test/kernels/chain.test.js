import { test } from "vitest";
import { scratchIndices } from "../../src/kernels/scratch.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { expectClose, range, sumOver, uniforms } from "../support/numbers.js";
import { call, guarded, pairsOf, SIZES, zeros } from "./guarded.js";

const random = randomStream(1, "chain");
const CASES = pairsOf(SIZES, [1, 2, 5]);
const positives = (count) => uniforms(random, count, 0.1, 1);

/** Forward-backward without scaling. `trans(t, i, j)` enters frame t. */
function plainRecursion(size, frames, trans) {
  const [start, likelihoods] = [positives(size), positives(frames * size)];
  const step = (t, i, j) => trans(t, i, j) * likelihoods[t * size + j];
  const [alphas, betas] = [[[...start]], [range(size).fill(1)]];
  for (let t = 0; t < frames; t++) {
    alphas.push(range(size).map((j) => sumOver(size, (i) => alphas[t][i] * step(t, i, j))));
    betas.unshift(range(size).map((i) => sumOver(size, (j) => step(frames - 1 - t, i, j) * betas[0][j])));
  }
  const totals = alphas.map((row, t) => (t === 0 ? 1 : sumOver(size, (i) => row[i])));
  const rows = (entry) => pairsOf(range(frames), range(size)).map(([t, i]) => entry(t + 1, i));
  return {
    start,
    likelihoods,
    scales: range(frames).map((t) => totals[t + 1] / totals[t]),
    filtered: rows((t, i) => alphas[t][i] / totals[t]),
    smoothed: rows((t, i) => (alphas[t][i] * betas[t][i]) / totals[frames]),
    beta: betas[0].map((value) => value / totals[frames]),
    /** The posterior of a transition, divided by its weight. */
    pair: (t, i, j) => (alphas[t][i] * likelihoods[t * size + j] * betas[t + 1][j]) / totals[frames],
  };
}

/** Holds a pair of kernels against the plain recursion. Each gets the arguments that all chain kernels begin with. */
function expectSweep(array, plain, size, frames, forward, backward) {
  const [alpha, scales] = [array([...plain.start, ...zeros(frames * size)]), array(zeros(frames))];
  const [shared, beta] = [[alpha, array(plain.likelihoods), scales, frames, size], array(zeros(size).fill(1))];
  forward(shared);
  expectClose(scales, plain.scales, 1e-13, "scales");
  expectClose(alpha.subarray(size), plain.filtered, 1e-13, "filtered");
  backward(shared, beta);
  expectClose(alpha.subarray(size), plain.smoothed, 1e-13, "smoothed");
  expectClose(beta, plain.beta, 1e-13, "beta");
}

/** A square matrix in the dense kernels' panels of eight columns. */
function inPanels(matrix, size) {
  return range(Math.ceil(size / 8)).flatMap((panel) =>
    pairsOf(range(size), range(8)).map(([i, j]) => (8 * panel + j < size ? matrix[i * size + 8 * panel + j] : 0)),
  );
}

test("the dense recursions match plain loops", () => {
  for (const [size, frames] of CASES) {
    guarded((array) => {
      const entries = pairsOf(range(size), range(size));
      const trans = array(positives(size * size));
      const transposed = array(
        inPanels(
          entries.map(([i, j]) => trans[j * size + i]),
          size,
        ),
      );
      const pairs = array(zeros(size * size));
      const plain = plainRecursion(size, frames, (_, i, j) => trans[i * size + j]);
      expectSweep(
        array,
        plain,
        size,
        frames,
        (shared) => call("denseForward", ...shared, array(inPanels(trans, size))),
        (shared, beta) => call("denseBackward", ...shared, transposed, beta, pairs, array(zeros(frames * size))),
      );
      expectClose(
        pairs,
        entries.map(([i, j]) => sumOver(frames, (t) => plain.pair(t, i, j))),
        1e-13,
      );
    });
  }
});

test.each(pairsOf([3, 4], [1, 2, 9]))(
  "the narrow recursions match plain loops at %i nodes, %i frames",
  (size, frames) => {
    guarded((array) => {
      const padded = (entry) => pairsOf(range(4), range(4)).map(([i, j]) => (Math.max(i, j) < size ? entry(i, j) : 0));
      const trans = array(padded(random));
      const [transposed, pairs] = [array(padded((i, j) => trans[4 * j + i])), array(zeros(16))];
      const plain = plainRecursion(size, frames, (_, i, j) => trans[4 * i + j]);
      expectSweep(
        array,
        plain,
        size,
        frames,
        (shared) => call("narrowForward", ...shared, trans),
        (shared, beta) => call("narrowBackward", ...shared, transposed, beta, pairs),
      );
      expectClose(
        pairs,
        padded((i, j) => sumOver(frames, (t) => plain.pair(t, i, j))),
        1e-13,
      );
    });
  },
);

test.each(["constant", "varying"])("the sparse recursions match plain loops, with %s weights", (kind) => {
  for (const [size, frames] of CASES) {
    guarded((array) => {
      // Arc i leads from node i to the one junction; node j is entered from itself, and then from the junction.
      const sources = [...range(size), ...range(size).flatMap((j) => [j, size])];
      const firstArcs = [0, ...range(size + 1).map((j) => size + 2 * j)];
      const arcStep = kind === "varying" ? sources.length : 0;
      const weights = array(positives(sources.length + (frames - 1) * arcStep));
      const stay = (t, j) => t * arcStep + size + 2 * j;
      const through = (t, i, j) => weights[t * arcStep + i] * weights[stay(t, j) + 1];
      const plain = plainRecursion(size, frames, (t, i, j) => through(t, i, j) + (i === j ? weights[stay(t, j)] : 0));
      const [points, messages, counts] = [2 * size + 1, 2 * size + 1, weights.length].map((n) => array(zeros(n)));
      const network = [1, ...[firstArcs, sources].map(scratchIndices), weights, arcStep, points];
      expectSweep(
        array,
        plain,
        size,
        frames,
        (shared) => call("sparseForward", ...shared, ...network),
        (shared, beta) => call("sparseBackward", ...shared, ...network, beta, counts, messages),
      );
      const expected = zeros(weights.length);
      for (const t of range(frames)) {
        for (const [i, j] of pairsOf(range(size), range(size))) {
          for (const arc of [t * arcStep + i, stay(t, j) + 1]) expected[arc] += plain.pair(t, i, j) * through(t, i, j);
          if (i === j) expected[stay(t, j)] += plain.pair(t, i, j) * weights[stay(t, j)];
        }
      }
      expectClose(counts, expected, 1e-13);
    });
  }
});

test("the Viterbi recursions match plain loops, with forbidden arcs", () => {
  for (const [size, frames] of CASES) {
    guarded((array) => {
      const logTrans = array(uniforms(random, size * size).map((log) => (log > 0.5 ? -Infinity : log)));
      const expected = uniforms(random, (frames + 1) * size);
      const scores = array(expected);
      call("denseBest", scores, frames, size, array(inPanels(logTrans, size)));
      const narrow = array(expected);
      const padded = pairsOf(range(4), range(4)).map(([i, j]) =>
        i < size && j < size ? logTrans[i * size + j] : -Infinity,
      );
      const isNarrow = size === 3 || size === 4;
      if (isNarrow) call("narrowBest", narrow, frames, size, array(padded));
      for (const [t, j] of pairsOf(range(frames), range(size))) {
        expected[(t + 1) * size + j] += Math.max(
          ...range(size).map((i) => expected[t * size + i] + logTrans[i * size + j]),
        );
      }
      expectClose(scores, expected, 0);
      if (isNarrow) expectClose(narrow, expected, 0);
    });
  }
});

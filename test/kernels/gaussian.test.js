import { expect, test } from "vitest";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { expectClose, range, sumOver, uniforms } from "../support/numbers.js";
import { call, guarded, pairsOf, SIZES, zeros } from "./guarded.js";

const random = randomStream(1, "gaussian");
const FRAMES = [1, 2, 5];
const sparseWeights = (count) => uniforms(random, count, -0.5, 1).map((weight) => Math.max(0, weight));

test.each(FRAMES)("diagonal quadratics over %i frames, far from zero", (frames) => {
  for (const [cells, width] of pairsOf(SIZES, SIZES)) {
    guarded((array) => {
      const [y, means] = [frames, cells].map((rows) => array(uniforms(random, rows * width, 1e9, 1e9 + 3)));
      const [scales, offsets] = [cells * width, cells].map((count) => array(uniforms(random, count)));
      const out = array(zeros(frames * cells));
      call("diagonalQuadratics", out, y, means, scales, offsets, frames, cells, width, array(zeros(8 * width)));
      const expected = pairsOf(range(frames), range(cells)).map(
        ([t, c]) =>
          offsets[c] + sumOver(width, (d) => scales[c * width + d] * (y[t * width + d] - means[c * width + d]) ** 2),
      );
      expectClose(out, expected, 1e-13);
    });
  }
});

test.each(FRAMES)("diagonal moments over %i frames, far from zero", (frames) => {
  for (const [cells, width] of pairsOf(SIZES, SIZES)) {
    guarded((array) => {
      const [y, centres] = [frames, cells].map((rows) => array(uniforms(random, rows * width, 1e9, 1e9 + 3)));
      const weights = array(sparseWeights(frames * cells));
      const sums = array(zeros(3 * cells * width).fill(1));
      call("addDiagonalMoments", sums, y, weights, centres, frames, cells, width, array(zeros(2 * frames)));
      const expected = pairsOf(range(cells), range(3)).flatMap(([c, power]) =>
        range(width).map(
          (d) =>
            1 + sumOver(frames, (t) => weights[t * cells + c] * (y[t * width + d] - centres[c * width + d]) ** power),
        ),
      );
      expectClose(sums, expected, 1e-13);
    });
  }
});

test("squared norms fill one column of a table", () => {
  for (const [frames, width] of pairsOf(FRAMES, SIZES)) {
    guarded((array) => {
      const [rows, out] = [array(uniforms(random, frames * width)), array(zeros(3 * frames))];
      call("halfSquaredNorms", out, 3, rows, frames, width, 2.5);
      const expected = range(frames).flatMap((t) => [2.5 - sumOver(width, (d) => rows[t * width + d] ** 2) / 2, 0, 0]);
      expectClose(out, expected, 1e-14);
    });
  }
});

test("weighted deviations leave out the frames without mass", () => {
  for (const [frames, width] of pairsOf(FRAMES, SIZES)) {
    guarded((array) => {
      const [rows, centre, out] = [frames, 1, frames].map((count) => array(uniforms(random, count * width)));
      const weights = array(sparseWeights(2 * frames));
      const kept = range(frames).filter((t) => weights[2 * t] > 0);
      expect(call("weightedDeviations", out, rows, weights, 2, centre, frames, width)).toBe(kept.length);
      const expected = pairsOf(kept, range(width)).map(
        ([t, d]) => Math.sqrt(weights[2 * t]) * (rows[t * width + d] - centre[d]),
      );
      expectClose(out.subarray(0, expected.length), expected, 1e-14);
    });
  }
});

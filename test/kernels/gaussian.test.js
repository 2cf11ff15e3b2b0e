import { test } from "vitest";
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

test("whitened squares match plain loops", () => {
  for (const [frames, width] of pairsOf(FRAMES, SIZES)) {
    guarded((array) => {
      const length = 2 + width;
      const [rows, out] = [array(uniforms(random, frames * length)), array(zeros(3 * frames))];
      const whitener = range(width).map((d) => [...uniforms(random, 3 + d)]);
      const panels = array(zeros(8 * Math.ceil(frames / 8) * length));
      call("packPanels", panels, rows, length, frames, 1, length, 8);
      call("whitenedSquares", out, 3, panels, frames, 2, width, array(whitener.flat()), 2.5);
      const whitened = (t, d) => sumOver(3 + d, (k) => whitener[d][k] * rows[t * length + k]);
      const expected = range(frames).flatMap((t) => [2.5 - sumOver(width, (d) => whitened(t, d) ** 2) / 2, 0, 0]);
      expectClose(out, expected, 1e-13);
    });
  }
});

test("a scatter matrix matches plain loops, with frames that have no mass", () => {
  for (const [frames, width] of pairsOf(FRAMES, SIZES)) {
    guarded((array) => {
      const [rows, centre] = [frames, 1].map((count) => array(uniforms(random, count * width)));
      const weights = array(sparseWeights(2 * frames));
      const scatter = array(range(width * width).map(() => 1));
      call("addScatter", scatter, rows, weights, 2, centre, frames, width, array(zeros(frames * width + 1)));
      const deviation = (t, d) => rows[t * width + d] - centre[d];
      const expected = pairsOf(range(width), range(width)).map(
        ([i, j]) => 1 + sumOver(frames, (t) => weights[2 * t] * deviation(t, i) * deviation(t, j)),
      );
      expectClose(scatter, expected, 1e-13);
    });
  }
});

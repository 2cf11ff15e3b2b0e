import { expect, test } from "vitest";
import {
  addProduct,
  addToRows,
  addTransposedProduct,
  exponentiate,
  exponentiateRows,
  normaliseRows,
  scaleRows,
  sum,
  sumOfLogs,
  sumRows,
} from "../../src/kernels/arrays.js";
import { scratch, scratchCopy, withScratch } from "../../src/kernels/scratch.js";
import { randomStream } from "../../src/stdlib/numerics/random.js";
import { expectClose, range, sumOver, uniforms } from "../support/numbers.js";
import { guarded, pairsOf, SIZES, zeros } from "./guarded.js";

const random = randomStream(1, "arrays");

test.each([1, 2, 7])("products with an inner size of %i match plain loops", (inner) => {
  for (const [rows, columns] of pairsOf(SIZES, SIZES)) {
    guarded((array) => {
      const [a, b, before] = [rows * inner, inner * columns, rows * columns].map((n) => array(uniforms(random, n)));
      const expected = (entryOfA) =>
        before.map(
          (value, i) =>
            value + sumOver(inner, (k) => entryOfA(Math.floor(i / columns), k) * b[k * columns + (i % columns)]),
        );
      const [plain, transposed] = [array(before), array(before)];
      addProduct(plain, a, b, inner);
      addTransposedProduct(transposed, a, b, inner);
      expectClose(
        plain,
        expected((row, k) => a[row * inner + k]),
        1e-14,
      );
      expectClose(
        transposed,
        expected((row, k) => a[k * rows + row]),
        1e-14,
      );
    });
  }
});

test("the exponential is right to a few units in the last place over its whole range", () => {
  for (const count of [...SIZES, 5001]) {
    guarded((array) => {
      const logs = uniforms(random, count, -690, 700);
      const ratios = exponentiate(array(logs)).map((value, i) => value / Math.exp(logs[i]));
      expectClose(ratios, zeros(count).fill(1), 1e-15);
    });
  }
});

test("only −∞ has an exponential of 0", () => {
  guarded((array) => {
    const [none, tiny, tinier, one] = exponentiate(array([-Infinity, -800, -1e300, 0]));
    expect([none, one]).toEqual([0, 1]);
    expectClose([tiny * 1e300, tinier * 1e300], [1, 1]);
  });
});

test("rows are exponentiated about their peaks, and normalised", () => {
  for (const [rows, width] of pairsOf([1, 2, 5], SIZES)) {
    guarded((array) => {
      const logs = uniforms(random, rows * width, -2030, -2000);
      const rowOf = (i) => Math.floor(i / width);
      const peaks = range(rows).map((r) => Math.max(...logs.subarray(r * width, (r + 1) * width)));
      const weights = logs.map((log, i) => Math.exp(log - peaks[rowOf(i)]));
      const totals = range(rows).map((r) => sumOver(width, (i) => weights[r * width + i]));
      const [scaled, foundPeaks, shares, logSums] = [logs, zeros(rows), logs, zeros(rows)].map(array);
      exponentiateRows(scaled, foundPeaks);
      normaliseRows(shares, logSums);
      expect([...foundPeaks]).toEqual(peaks);
      expectClose(scaled, weights, 1e-15);
      expectClose(
        shares,
        weights.map((weight, i) => weight / totals[rowOf(i)]),
        1e-15,
      );
      expectClose(
        logSums,
        totals.map((total, r) => peaks[r] + Math.log(total)),
        1e-15,
      );
    });
  }
});

test("an impossible row has no shares, and leaves the others alone", () => {
  guarded((array) => {
    const [values, logSums] = [array([-Infinity, -Infinity, -Infinity, -Infinity, 3, -Infinity]), array(zeros(2))];
    normaliseRows(values, logSums);
    expect([...values, ...logSums]).toEqual([0, 0, 0, 0, 1, 0, -Infinity, 3]);
  });
});

test("sums, and sums of logarithms whose product would leave the range of doubles", () => {
  for (const count of [...SIZES, 999]) {
    guarded((array) => {
      const logs = array(uniforms(random, count, -340, 340));
      const total = sumOver(count, (i) => logs[i]);
      expectClose([sum(logs), sumOfLogs(array(logs.map(Math.exp)))], [total, total], 1e-12);
    });
  }
  for (const lost of [0, 1e-151, Number.NaN]) guarded((array) => expect(sumOfLogs(array([1, lost]))).toBe(-Infinity));
});

test("scratch memory refuses what does not fit, and is released after a throw", () => {
  const nextAddress = () => withScratch(() => scratch(1).byteOffset);
  const before = nextAddress();
  expect(() => withScratch(() => [scratch(100), scratch(2 ** 27)])).toThrow(/full/);
  expect(nextAddress()).toBe(before);
});

test.each([1, 2, 5])("rows %i wide are shifted, summed and scaled", (width) => {
  const values = Array.from({ length: 3 * width }, (_, i) => i * i);
  const row = values.slice(0, width).map((value) => value + 1);
  withScratch(() => {
    const table = scratchCopy(values);
    expect([...sumRows(scratch(width), table)]).toEqual(
      row.map((_, i) => values[i] + values[width + i] + values[2 * width + i]),
    );
    expect([...scaleRows(scratch(3 * width), table, scratchCopy([2, 0, -1]))]).toEqual(
      values.map((value, i) => value * [2, 0, -1][Math.floor(i / width)]),
    );
    addToRows(table, scratchCopy(row));
    expect([...table]).toEqual(values.map((value, i) => value + row[i % width]));
  });
});

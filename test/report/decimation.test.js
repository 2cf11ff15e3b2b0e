import fc from "fast-check";
import { expect, test } from "vitest";
import { Extremes, edgesOf, tallies } from "../../src/report/page/decimation.js";

test("a stretch's extremes are those of its finite values", () => {
  const values = fc.float64Array({ minLength: 400, maxLength: 400 });
  const holds = (all, from, length) => {
    const finite = all.slice(from, from + length).filter(Number.isFinite);
    const [least, most] = new Extremes(all).between(from, from + length);
    return finite.length === 0 ? least === null : least === Math.min(...finite) && most === Math.max(...finite);
  };
  fc.assert(fc.property(values, fc.nat(150), fc.nat(250), holds), { seed: 1 });
  expect(new Extremes(Float64Array.of(Number.NaN, Infinity)).between(0, 2)).toEqual([null, null]);
});

test("a state that lasts one frame in 100,000 keeps its pixel", () => {
  const states = new Float64Array(100_000);
  states[54_321] = 1;
  states[54_322] = Number.NaN;
  expect(tallies(states, 2, edgesOf({ from: 0, to: 100_000 }, 100))[54]).toEqual([
    [0, 998],
    [1, 1],
  ]);
});

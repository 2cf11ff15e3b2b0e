import { expect, test } from "vitest";
import { forGeneratedCases, TIMEOUT } from "../engines/cases.js";
import { forSegmentCases } from "../engines/segment/cases.js";
import { expectClose, range } from "../support/numbers.js";

const DRAWS = 150;

/** The statistics of drawn paths must average to the expected ones, which the reference engine vouches for. */
function checkDrawn({ program, engine, sequence, conditions }, dice) {
  const expected = new Float64Array(program.statisticCount);
  const logLikelihood = engine.expect(sequence, conditions, expected);
  if (logLikelihood === -Infinity || !engine.addDrawn) return;
  const draws = range(DRAWS).map(() => {
    const statistics = new Float64Array(program.statisticCount);
    expectClose(engine.addDrawn(sequence, conditions, dice.random, statistics), logLikelihood, 1e-9);
    return statistics;
  });
  for (const scorer of program.scorers) {
    const [wanted, ...found] = [expected, ...draws].map((statistics) => scorer.occupancy(statistics));
    wanted.forEach((count, cell) => {
      const mean = found.reduce((total, own) => total + own[cell], 0) / DRAWS;
      const variance = found.reduce((total, own) => total + (own[cell] - mean) ** 2, 0) / DRAWS;
      expect(Math.abs(mean - count)).toBeLessThan(4.5 * Math.sqrt(variance / DRAWS) + 0.07);
    });
  }
  program.scorers.forEach(({ constant, statisticOffset: first }) => {
    constant?.forEach((log, i) => {
      expect(draws.every((own) => Number.isInteger(own[first + i]) && (log > -Infinity || own[first + i] === 0))).toBe(
        true,
      );
    });
  });
}

test.each([
  ["chains", 25, {}, checkDrawn],
  ["chains with far outliers", 25, { outliers: 0.3 }, checkDrawn],
])("drawn paths have the expected statistics, in %s", { timeout: TIMEOUT }, forGeneratedCases);

test.each(["flat", "timed"])("drawn paths have the expected statistics, in %s segments", { timeout: TIMEOUT }, (kind) =>
  forSegmentCases("drawn statistics", kind, 10, {}, checkDrawn),
);

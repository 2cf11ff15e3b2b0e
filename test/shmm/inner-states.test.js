import { describe, expect, test } from "vitest";
import { compile } from "../../src/api/index.js";
import { expectClose, numericGradient, range, sumOver } from "../support/numbers.js";
import {
  clamp,
  denseLog,
  FREE,
  gradientOf,
  LABELLED,
  logNormal,
  logSum,
  segmentScore,
  setUp,
  simulated,
  source,
  sumsOf,
} from "./helpers.js";

const blockOf = (draw) => `state q: 1..2 ~ ${draw}\nlatent c: real ~ Normal() per p\nemit y ~ Normal(c + offset[q])`;
const GIVEN = "param offset[q]: real\ninit offset = [-1, 1]\ninit c.mean = 0\ninit y.variance = 0.2";
const CHAIN = "Markov(start: [1, 0], trans: [[0.7, 0.3], [0, 1]])";
const inner = (draw, y, variance = 4) =>
  setUp(
    source({ duration: "Categorical(max: 12)", block: blockOf(draw), rest: `${GIVEN}\nfix c.variance = ${variance}` }),
    y,
  );
const emitted = (y, path, variance = 4) =>
  denseLog(
    y,
    [...path].map((q) => 2 * q - 1),
    0.2,
    variance,
  );
const chainLog = (path) => sumOver(path.length - 1, (t) => Math.log(path[t] === 1 ? 1 : path[t + 1] ? 0.3 : 0.7));

describe("an inner chain", () => {
  const y = [2, 2.3, 1.9, 2.8, 2.7, 2.1, 2.2, 2.9, 3.3, 4.2];

  test("improves its alignment at each round, and ends at the best path here", () => {
    const own = inner(CHAIN, y);
    const { body } = own.program;
    const rounds = body.continuousScorer.alignments(
      own.sequence,
      { variant: body.variants.at(0), from: 0, length: y.length },
      [],
    );
    const logs = rounds.map(({ values }) => chainLog(values.get("q")) + emitted(y, values.get("q")));
    expect(logs.length).toBeGreaterThan(1);
    for (let i = 1; i < logs.length; i++) expect(logs[i]).toBeGreaterThan(logs[i - 1]);
    const all = range(y.length).map((last) => y.map((_, t) => (t > last ? 1 : 0)));
    expectClose(segmentScore(own), Math.max(...all.map((path) => chainLog(path) + emitted(y, path))));
    expectClose(segmentScore(own), logs.at(-1));
  });

  test("obeys clamps, and is decoded as it was scored", () => {
    const own = inner(CHAIN, y);
    const path = y.map((_, t) => (t > 1 ? 1 : 0));
    expectClose(segmentScore(own, undefined, { clamps: [clamp("q", path)] }), chainLog(path) + emitted(y, path));
    expect(segmentScore(own, undefined, { clamps: [clamp("q", path.toReversed())] })).toBe(-Infinity);
    const [best] = own.engine.bestPaths(own.sequence, FREE, 1);
    const clamps = ["p", "p.first", "q"].map((name) => clamp(name, best.values.get(name)));
    expectClose(own.engine.logLikelihood(own.sequence, { clamps }), best.logProbability);
  });
});

test.each(["Markov() per p", "Categorical() per p"])("the statistics under %s are the score's gradient", (draw) => {
  const own = setUp(source({ block: blockOf(draw), rest: "param offset[q]: real" }), [0.3, -1.2, Number.NaN, 1.9, 1.4]);
  const gradient = gradientOf(own.program, sumsOf(own));
  const numeric = numericGradient(
    (theta) => own.program.setParameters(theta).engine.logLikelihood(own.sequence, FREE),
    own.theta,
  );
  const entries = range(gradient.length).filter((i) => !own.program.space.slotAt(i).parameter.name.startsWith("p."));
  expectClose(
    entries.map((i) => gradient[i]),
    entries.map((i) => numeric[i]),
    1e-6,
  );
});

test("with C = 0, intra mixtures summed over their alignments are a mixture at each frame", () => {
  const y = [0.4, -0.2, 0.1];
  const own = inner("Categorical([0.25, 0.75])", y, 0);
  const logs = range(8).map((bits) =>
    segmentScore(own, undefined, {
      clamps: [
        clamp(
          "q",
          y.map((_, t) => (bits >> t) & 1),
        ),
      ],
    }),
  );
  const components = (t) => [Math.log(0.25) + logNormal(y[t], -1, 0.2), Math.log(0.75) + logNormal(y[t], 1, 0.2)];
  expectClose(
    logSum(logs),
    sumOver(3, (t) => logSum(components(t))),
  );
  expectClose(segmentScore(own), Math.max(...logs));
});

describe("fitting from no starting values recovers", () => {
  const stepped = (isLate) =>
    simulated({ lengthOf: () => 8, intra: 0.1 }).map((row, t) => ({ ...row, y: row.y + (isLate(t % 8) ? 3 : 0) }));
  const fit = async (block, rest, rows) => {
    const text = source({ labels: LABELLED, duration: "Categorical(max: 8)", block, rest });
    return (await compile(text).fit(rows, { restarts: 1, iterations: 40, standardErrors: false })).params;
  };
  const step = ({ offset }) => Math.abs(offset[1] - offset[0]);

  test("an inner chain's offsets and transitions", async () => {
    const params = await fit(
      blockOf("Markov(topology: leftToRight)"),
      "param offset[q]: real",
      stepped((t) => t >= 5),
    );
    expect(step(params)).toBeCloseTo(3, 0);
    expectClose(params["q.trans"][0], [0.8, 0.2], 1e-6);
  });

  test("an intra mixture's offsets and weights", async () => {
    const params = await fit(
      blockOf("Categorical()"),
      "param offset[q]: real",
      stepped((t) => t % 4 === 1),
    );
    expect(step(params)).toBeCloseTo(3, 0);
    expect(Math.min(...params["q.probs"])).toBeCloseTo(0.25, 6);
  });

  test("the offsets of a uniform alignment", async () => {
    const block =
      "segment q: 1..2 ~ Split() { }\nlatent c: real ~ Normal() per p\nemit y ~ Normal(c + offset[q]) per q";
    expect(
      step(
        await fit(
          block,
          "param offset[q]: real",
          stepped((t) => t >= 4),
        ),
      ),
    ).toBeCloseTo(3, 0);
  });
});

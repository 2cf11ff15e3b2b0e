import { describe, expect, test } from "vitest";
import { check, compile } from "../../src/api/index.js";
import { PathScorer } from "../../src/runtime/engines/segment/path-scorer.js";
import { WholeScorer } from "../../src/runtime/engines/segment/shared-mean/whole-scorer.js";
import { expectClose, numericGradient, range, sumOver } from "../support/numbers.js";
import {
  clamp,
  denseLog,
  FREE,
  gradientOf,
  logNormal,
  logSum,
  pathLog,
  segmentations,
  segmentScore,
  setUp,
  source,
  sumsOf,
} from "./helpers.js";

const golden = (rest = "", mean = 0.5) =>
  source({ rest: `init c.mean = ${mean}\ninit c.variance = 2\ninit y.variance = 0.5\n${rest}` });
const MAP = "fit { em(latent: maximised) }";
const ONE_SEGMENT = { clamps: [clamp("p", [0, 0, 0]), clamp("p.first", [1, 0, 0])] };
const Y = [0.3, -1.2, 0.8, 1.9, 1.4, -0.6];
const GAPPY = [
  [0.3, Number.NaN],
  [-1.2, Number.NaN],
  [Number.NaN, Number.NaN],
  [1.9, 0.4],
  [Number.NaN, -1],
  [-0.6, 0.7],
];

describe("one segment", () => {
  test("has the golden likelihood, MAP score, posterior and gradients", () => {
    const own = setUp(golden(), [1, 2, 4]);
    expect(own.program.body.continuousScorer).toBeInstanceOf(WholeScorer);
    expect(segmentScore(own)).toBeCloseTo(-8.4418771998, 9);
    expect(segmentScore(setUp(golden(MAP), [1, 2, 4]))).toBeCloseTo(-8.4249146446, 9);
    expectClose(
      own.engine.smooth(own.sequence, ONE_SEGMENT).marginals.get("c").slice(0, 2),
      [2.1923076923, 0.1538461538],
      1e-9,
    );
    const gradient = gradientOf(own.program, sumsOf(own, ONE_SEGMENT));
    const slopes = ["c.mean", "c.variance", "y.variance"].map((name) => gradient[own.program.space.slot(name).offset]);
    expectClose(slopes, [0.8461538462, 0.1272189349, 7.375739645], 1e-9);
  });

  test("is as exact at 1e8", () => {
    const [near, far] = [0, 1e8].map((shift) =>
      setUp(
        golden("", shift + 0.5),
        [1, 2, 4].map((y) => y + shift),
      ),
    );
    expectClose(segmentScore(far), segmentScore(near), 1e-13);
    expectClose(gradientOf(far.program, sumsOf(far)), gradientOf(near.program, sumsOf(near)), 1e-11);
  });

  test("is a dense Gaussian, with components missing", () => {
    const own = setUp(source({ type: "real[2]", duration: "Categorical(max: 6)" }), GAPPY);
    const [mean, inter, intra] = ["c.mean", "c.variance", "y.variance"].map((name) => own.params[name][0]);
    expectClose(
      segmentScore(own),
      sumOver(2, (d) =>
        denseLog(
          GAPPY.map((row) => row[d]),
          mean[d],
          intra[d],
          inter[d],
        ),
      ),
    );
  });

  test("with full covariances, has the closed form in its mean and scatter", () => {
    // Rotated by 45°, these covariances are diagonal: C has 3 and 1, and S has 0.5 and 1.5.
    const block = "latent c: real[2] ~ MvNormal() per p\nemit y ~ MvNormal(c) per p";
    const rest = "init c.mean = 0\ninit c.covariance = [[2, 1], [1, 2]]\ninit y.covariance = [[1, -0.5], [-0.5, 1]]";
    const y = [
      [1, 2],
      [0.5, -1],
      [3, 0],
    ];
    const along = (sign) => y.map(([a, b]) => (a + sign * b) / Math.SQRT2);
    const expected = denseLog(along(1), 0, 0.5, 3) + denseLog(along(-1), 0, 1.5, 1);
    expectClose(segmentScore(setUp(source({ type: "real[2]", block, rest }), y)), expected);
  });

  test("is a Kalman filter without state noise", () => {
    const filter = compile(`model K {
      data y: real
      state z: real ~ Normal(z[t-1], variance: 0)
      start z ~ Normal(0.5, variance: 2)
      emit y ~ Normal(z, variance: 0.5)
    }`);
    expectClose(segmentScore(setUp(golden(), Y.slice(0, 4))), filter.score({ y: Y.slice(0, 4) }).logLikelihood);
  });

  test("of one frame is N(mean, C + S), and the order of frames does not count", () => {
    expectClose(segmentScore(setUp(golden(), [3])), logNormal(3, 0.5, 2.5));
    expectClose(segmentScore(setUp(golden(), [4, 1, 2])), segmentScore(setUp(golden(), [1, 2, 4])));
  });

  test("gains −½ log 2πV by maximising, whatever its frames", () => {
    for (const y of [[1], [7], [1, 2, 4], [-9, 0, 3]]) {
      const gain = segmentScore(setUp(golden(MAP), y)) - segmentScore(setUp(golden(), y));
      expectClose(gain, -0.5 * Math.log((2 * Math.PI) / (0.5 + 2 * y.length)));
    }
  });

  test("has independent frames under `latent: mean`", () => {
    const own = setUp(golden("fit { em(latent: mean) }"), [1, 2, 4]);
    expectClose(
      segmentScore(own),
      sumOver(3, (t) => logNormal([1, 2, 4][t], 0.5, 0.5)),
    );
  });
});

const BLOCKS = {
  plain: ["latent c: real[2] ~ Normal() per p\nemit y ~ Normal(c) per p", ""],
  "an offset and tied spreads": [
    "latent c: real[2] ~ Normal(sd: s)\nemit y ~ Normal(c - shift[p])",
    "param shift[p]: real[2]\nparam s: positive",
  ],
  "inter mixtures": [
    "latent k: 1..2 ~ Categorical() per p\nlatent c: real[2] ~ Normal() per p, k\nemit y ~ Normal(c) per p, k",
    "",
  ],
  regions: [
    "segment r: 1..3 ~ Split() { }\nlatent c: real[2] ~ Normal() per p\nemit y ~ Normal(shift[p, r] + c) per r",
    "param shift[p, r]: real[2]",
  ],
};

describe.each(Object.entries(BLOCKS))("a block with %s", (_, [block, rest]) => {
  test("agrees with the Gaussian engine in scores and statistics", () => {
    const own = setUp(source({ type: "real[2]", block, rest }), GAPPY);
    const { body } = own.program;
    expect(body.continuousScorer).toBeInstanceOf(WholeScorer);
    const results = [body.continuousScorer, new PathScorer(body)].map((scorer) => {
      const [opened, sums] = [scorer.open(own.sequence, FREE, "sum"), new Float64Array(own.program.statisticCount)];
      const scores = range(3).flatMap((from) => {
        const [reach, out] = [{ variant: body.variants.at(0), from, most: 4 }, new Float64Array(4)];
        opened.addScores(reach, out);
        opened.accumulate(reach, Float64Array.of(0.1, 0, 0.3, 0.6), sums);
        return [...out];
      });
      return [...scores, ...gradientOf(own.program, sums)];
    });
    expectClose(results[0], results[1], 1e-9);
  });

  test.each(["integrated", "maximised", "mean"])("has the gradient of its %s score", (latent) => {
    const own = setUp(source({ type: "real[2]", block, rest: `${rest}\nfit { em(latent: ${latent}) }` }), GAPPY);
    const gradient = gradientOf(own.program, sumsOf(own));
    const numeric = numericGradient(
      (theta) => own.program.setParameters(theta).engine.logLikelihood(own.sequence, FREE),
      own.theta,
    );
    const entries = range(gradient.length).filter(
      (i) => own.program.space.slotAt(i).parameter.constraint !== "simplex",
    );
    expectClose(
      entries.map((i) => gradient[i]),
      entries.map((i) => numeric[i]),
      1e-6,
    );
  });
});

describe("a sequence", () => {
  test("agrees with enumerating its segmentations", () => {
    const { engine, sequence, params } = setUp(source(), Y);
    const paths = segmentations(Y.length, 2, 4);
    const emitted = ({ label, from, length }) =>
      denseLog(
        Y.slice(from, from + length),
        params["c.mean"][label],
        params["y.variance"][label],
        params["c.variance"][label],
      );
    const logs = paths.map((path) => pathLog(params, path) + sumOver(path.length, (i) => emitted(path[i])));
    const { logLikelihood, marginals } = engine.smooth(sequence, FREE);
    expectClose(logLikelihood, logSum(logs));
    expectClose(engine.bestPaths(sequence, FREE, 1)[0].logProbability, Math.max(...logs));
    for (const t of range(Y.length)) {
      const first = logs.filter((_, i) => paths[i].findLast(({ from }) => from <= t).label === 0);
      const share = Math.exp(logSum(first) - logLikelihood);
      expectClose(marginals.get("p").slice(2 * t, 2 * t + 2), [share, 1 - share]);
    }
  });

  const hmm = (lines) =>
    compile(`model H {
    data y: real
    state p: 1..2 ~ Markov(start: [0.3, 0.7], trans: [[0.8, 0.2], [0.4, 0.6]])
    ${lines}
  }`);
  const nested = (block, rest) =>
    compile(`model S {
    data y: real
    param leave[p]: probability
    init leave = [0.2, 0.4]
    segment p: 1..2 ~ Markov(start: [0.3, 0.7], trans: [[0, 1], [1, 0]]) {
      duration ~ Geometric(leave[p], max: 300, censored: true)
      ${block}
    }
    fix c.variance = 0
    ${rest}
  }`);

  test("with C = 0 and geometric durations is an HMM", () => {
    const plain = hmm("emit y ~ Normal() per p\ninit y.mean = [-1, 1]\ninit y.variance = [0.5, 2]");
    const segmental = nested(
      "latent c: real ~ Normal() per p\nemit y ~ Normal(c) per p",
      "init c.mean = [-1, 1]\ninit y.variance = [0.5, 2]",
    );
    expectClose(segmental.score({ y: Y }).logLikelihood, plain.score({ y: Y }).logLikelihood);
    expect(segmental.decode({ y: Y }).p).toEqual(plain.decode({ y: Y }).p);
    expectClose(segmental.smooth({ y: Y })["p.1"], plain.smooth({ y: Y })["p.1"]);
  });

  test("with C = 0 and inter mixtures keeps one component through a segment, unlike a mixture HMM", () => {
    const block =
      "latent k: 1..2 ~ Categorical([0.25, 0.75])\nlatent c: real ~ Normal() per k\nemit y ~ Normal(c, variance: 1)";
    const { engine, sequence, params } = setUp(
      source({ block, rest: "fix c.variance = 0\ninit c.mean = [-1, 1]" }),
      [1, 2, 4],
    );
    const score = engine.logLikelihood(sequence, ONE_SEGMENT) - pathLog(params, [{ label: 0, length: 3 }]);
    const mixed = (frames) => logSum([0, 1].map((k) => Math.log([0.25, 0.75][k]) + denseLog(frames, 2 * k - 1, 1, 0)));
    expectClose(score, mixed([1, 2, 4]));
    expect(Math.abs(score - mixed([1]) - mixed([2]) - mixed([4]))).toBeGreaterThan(0.1);
  });

  test("keeps its best path under a wide beam, and loses mass under a narrow one", () => {
    const { engine, sequence } = setUp(source(), Y);
    const at = (beam) => engine.logLikelihood(sequence, { clamps: [], search: { beam } });
    expectClose(at(100), at(undefined));
    expect(at(0.5)).toBeLessThan(at(undefined));
  });
});

describe("the planner refuses, with a place", () => {
  const dynamic = "state z: real ~ Normal(z[t-1]) per p\nemit y ~ Normal(z) per p";
  const [regions, shift] = BLOCKS.regions;
  test.each([
    ["latent: maximised", { block: dynamic, rest: MAP }],
    ["latent: mean", { block: dynamic, rest: "fit { em(latent: mean) }" }],
    ["sharing: sequence", { block: dynamic, rest: "fit { em(sharing: sequence) }" }],
    ["mStep: exact", { block: dynamic, rest: "fit { em(mStep: exact) }" }],
    ["mStep: approximate", { type: "real[2]", block: regions, rest: `${shift}\nfit { viterbi(mStep: approximate) }` }],
    ["state: passed", { rest: "fit { em(state: passed) }" }],
    ["likelihood: modified", { block: "emit y ~ Normal() per p", rest: "fit { em(likelihood: modified) }" }],
    ["`q`", { block: "state q: 1..2 ~ Markov()\nstate z: real ~ Normal(z[t-1])\nemit y ~ Normal(z) per q" }],
  ])("%s", (words, options) => {
    const [found] = check(source(options)).filter(({ severity }) => severity === "error");
    expect(found.message).toContain(words);
    expect(JSON.stringify(found)).toMatch(/"line":\d/);
  });

  test("and a maximised latent without variance is an error", () => {
    expect(() => setUp(source({ rest: `fix c.variance = 0\n${MAP}` }), Y)).toThrow(/maximised score is infinite/);
  });
});

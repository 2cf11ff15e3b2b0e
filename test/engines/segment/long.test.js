import { describe, expect, test, vi } from "vitest";
import { part, sequenceAt } from "../../../src/runtime/dataset.js";
import { entriesOf } from "../../../src/runtime/parameter-space.js";
import { randomStream } from "../../../src/stdlib/numerics/random.js";
import { expectClose, range, sumOver } from "../../support/numbers.js";
import { datasetOf, programOf, randomParameters } from "../../support/programs.js";
import { present, TIMEOUT } from "../cases.js";

const FREE = { clamps: [] };
const label = (name, values) => ({ of: present(name), values: Float64Array.from(values), mismatch: -Infinity });
const segmented = (...block) => [
  "segment p: 1..2 ~ Markov(start: [0.4, 0.6], trans: [[0.3, 0.7], [0.6, 0.4]]) {",
  ...block,
  "}",
];

function prepared(statements, frames) {
  const random = randomStream(1, "long");
  const y = range(frames).map((t) => Math.sin(t / 3) + random());
  const program = programOf(`model Long {\ndata y: real\n${statements.join("\n")}\n}`);
  const sequence = sequenceAt(datasetOf(program.graph, [frames], { y }), 0);
  program.centreOn(sequence.data);
  const { engine } = program.setParameters(randomParameters(program.space, random));
  return { program, engine, sequence };
}

function gradientOf({ program, engine, sequence }, conditions, name) {
  const [sums, gradient] = [new Float64Array(program.statisticCount), new Float64Array(program.space.size)];
  engine.expect(sequence, conditions, sums);
  const statistics = program.completed(sums);
  for (const scorer of program.scorers) scorer.addGradient(statistics, gradient);
  return entriesOf(
    gradient,
    program.space.slots.find(({ parameter }) => parameter.name === name),
  );
}

describe("geometric durations on a long sequence", { timeout: TIMEOUT }, () => {
  // What the cap cuts off is 0.2²⁴.
  const duration = "duration ~ Geometric(0.8, max: 24, censored: true)";
  const emit = (per) => [`emit y ~ Normal(variance: 0.5) per ${per}`, "init y.mean = [-0.3, 1.2]"];
  const chain = (end) => `state s: 1..2 ~ Markov(start: [0.9, 0.1], trans: [[0.5, 0.5], [0.2, 0.8]]${end})`;

  function expectAlike(found, plain, conditions, name) {
    for (const query of ["smooth", "filter"]) {
      const [a, b] = [found, plain].map(({ engine, sequence }) => engine[query](sequence, conditions));
      expectClose(a.logLikelihood, b.logLikelihood, 1e-11, query);
      expectClose(a.marginals.get(name), b.marginals.get(name), 1e-9, query);
    }
    expectClose(gradientOf(found, conditions, "y.mean"), gradientOf(plain, conditions, "y.mean"), 1e-8, "gradient");
  }

  const hmm = ["state p: 1..2 ~ Markov(start: [0.4, 0.6], trans: [[0.44, 0.56], [0.48, 0.52]])", ...emit("p")];

  test.each([
    ["free", FREE],
    [
      "partly labelled",
      {
        clamps: [
          label(
            "p",
            range(600).map((t) => (t % 50 < 12 ? (t >> 2) % 2 : Number.NaN)),
          ),
        ],
      },
    ],
  ])("are a plain chain: %s", (_, conditions) => {
    expectAlike(prepared(segmented(duration, ...emit("p")), 600), prepared(hmm, 600), conditions, "p");
  });

  test("are a plain chain to a filter that takes a few frames at a time", () => {
    const [found, plain] = [prepared(segmented(duration, ...emit("p")), 300), prepared(hmm, 300)];
    const pieces = [];
    for (let from = 0; from < 300; from += 15)
      pieces.push(found.engine.filter(part(found.sequence, from, 15), FREE, pieces.at(-1)?.state));
    const expected = plain.engine.filter(plain.sequence, FREE);
    expectClose(pieces.at(-1).logLikelihood, expected.logLikelihood);
    expectClose(
      pieces.flatMap(({ marginals }) => [...marginals.get("p")]),
      expected.marginals.get("p"),
      1e-9,
    );
  });

  test("are an inner chain's even exit", () => {
    const [found, flat] = [
      segmented(duration, chain(""), ...emit("s")),
      segmented(chain(", end: [0.8, 0.8]"), ...emit("s")),
    ];
    expectAlike(prepared(found, 270), prepared(flat, 270), { clamps: [], isOpen: true }, "s");
  });

  test("are an even exit in given segments that are longer than a block of frames", () => {
    const slow = "duration ~ Geometric(0.02, max: 2000)";
    const [found, flat] = [
      segmented(slow, chain(""), ...emit("s")),
      segmented(chain(", end: [0.02, 0.02]"), ...emit("s")),
    ];
    const conditions = {
      clamps: [
        label(
          "p.first",
          range(700).map((t) => (t % 400 === 0 ? 1 : 0)),
        ),
      ],
      isOpen: true,
    };
    const [a, b] = [prepared(found, 700), prepared(flat, 700)];
    const [first, second] = [a, b].map(({ engine, sequence }) => engine.smooth(sequence, conditions));
    expectClose(first.logLikelihood, second.logLikelihood);
    expectClose(first.marginals.get("s"), second.marginals.get("s"), 1e-9);
    expectClose(gradientOf(a, conditions, "y.mean"), gradientOf(b, conditions, "y.mean"), 1e-8);
  });
});

const BLOCKS = {
  frames: ["emit y ~ Normal() per p"],
  chain: ["state s: 1..2 ~ Markov() per p", "emit y ~ Normal() per p, s"],
  latent: ["latent w: real ~ Normal() per p", "emit y ~ Normal(w) per p"],
  state: ["state z: real ~ Normal(0.5 * z[t-1]) per p", "emit y ~ Normal(z) per p"],
  regions: ["segment r: 1..2 ~ Split() {", "emit y ~ Normal() per p, r", "}"],
};

describe.each(Object.entries(BLOCKS))("a segment of %s", { timeout: TIMEOUT }, (_, block) => {
  const sized = (frames, max, labels = 2) =>
    prepared([`segment p: 1..${labels} ~ Markov() {`, `duration ~ Poisson(max: ${max}) per p`, ...block, "}"], frames);
  const timed = (frames) => ({
    clamps: [
      label(
        "p.first",
        range(frames).map((t) => (t % 4 === 0 ? 1 : 0)),
      ),
      label(
        "p",
        range(frames).map((t) => (t >> 2) % 2),
      ),
    ],
  });

  /** The lengths that an E-step asks its scorers about. */
  function workOf({ program, engine, sequence }, conditions = FREE) {
    let lengths = 0;
    for (const scorer of program.body.segmentScorers) {
      const open = scorer.open.bind(scorer);
      scorer.open = (...given) => {
        const own = open(...given);
        for (const method of ["addScores", "accumulate"]) {
          const call = own[method].bind(own);
          own[method] = (reach, ...rest) => {
            lengths += reach.most;
            call(reach, ...rest);
          };
        }
        return own;
      };
    }
    expect(engine.expect(sequence, conditions, new Float64Array(program.statisticCount))).toBeGreaterThan(-Infinity);
    return lengths;
  }

  test.each([
    [20, 3, 2],
    [40, 3, 2],
    [20, 6, 2],
    [20, 3, 5],
  ])("is scored twice and counted once for each of %i frames, %i lengths and %i labels", (frames, max, labels) => {
    const fitting = labels * sumOver(frames, (t) => Math.min(max, frames - t));
    const work = workOf(sized(frames, max, labels));
    expect(work).toBeGreaterThanOrEqual(fitting);
    expect(work).toBeLessThanOrEqual(3 * fitting);
  });

  test("costs its frames alone under timed labels", () => {
    expect([workOf(sized(40, 5), timed(40)), workOf(sized(80, 30, 6), timed(80))]).toEqual([3 * 40, 3 * 80]);
  });

  test("makes no array of frames × lengths", () => {
    const [frames, max] = [48, 12];
    const { program, engine, sequence } = sized(frames, max);
    const statistics = new Float64Array(program.statisticCount);
    let longest = 0;
    const construct = (type, args) => {
      const array = new type(...args);
      // A view of the kernels' memory allocates nothing.
      if (!(args[0] instanceof ArrayBuffer)) longest = Math.max(longest, array.length);
      return array;
    };
    for (const type of [Float64Array, Int32Array]) vi.stubGlobal(type.name, new Proxy(type, { construct }));
    try {
      engine.expect(sequence, FREE, statistics);
      engine.bestPaths(sequence, FREE, 2);
    } finally {
      vi.unstubAllGlobals();
    }
    expect(longest).toBeGreaterThanOrEqual(frames);
    expect(longest).toBeLessThan(frames * max);
  });
});

import { describe, expect, test } from "vitest";
import { compile } from "../../src/api/index.js";
import { itemsOf } from "../../src/runtime/bayes/items.js";
import { Resegmentation } from "../../src/runtime/bayes/resegmentation.js";
import { entriesOf } from "../../src/runtime/parameter-space.js";
import { jumps } from "../../src/stdlib/transforms/jumps.js";
import { chainOf, PRIORS } from "./helpers.js";

describe("the end rules", () => {
  const [x, stay, z] = [[0.1, 0.4, 1.2, 0.9, 2.3], [0.3, 0.6, 1], 0.7];
  const paths = (path) =>
    path.length === x.length
      ? [path]
      : [path.at(-1), path.at(-1) + 1].filter((next) => next < 3).flatMap((next) => paths([...path, next]));
  const density = (path) =>
    path.reduce(
      (p, s, t) =>
        (p * (t === 0 ? 1 : s === path[t - 1] ? stay[s] : 1 - stay[s - 1]) * Math.exp(-((x[t] - s) ** 2) / 2)) /
        Math.sqrt(2 * Math.PI),
      1,
    );
  const clamped = paths([0]).filter((path) => path.at(-1) === 2);
  const total = (some, weight = () => 1) => some.reduce((sum, path) => sum + density(path) * weight(path), 0);

  test("a segment of 5 frames has 6 clamped paths", () => expect(clamped).toHaveLength(6));

  test.each([
    ["free", "[0.5, 0.5, 0.5]", total(paths([0])) * 0.5 ** x.length],
    ["clamped", "[0, 0, 1e-9]", total(clamped) * 1e-9],
    ["exit", `[0, 0, ${1 - z}]`, total(clamped, (path) => z ** (x.length - 1 - path.indexOf(2)) * (1 - z))],
  ])("%s, as `end: %s`, equals enumeration", (_, end, wanted) => {
    const model = compile(`model One {
      data x: real
      segment unit: {a} from "label" ~ Categorical() {
        state part: 1..3 ~ Markov(topology: leftToRight, end: ${end})
        emit x ~ Normal(part - 1, variance: 1)
      }
      fix part.trans = [[0.3, 0.7, 0], [0, 0.6, 0.4], [0, 0, 1]]
    }`);
    const { logLikelihood } = model.score({ x, label: x.map(() => "a") }, { given: ["unit"] });
    expect(logLikelihood).toBeCloseTo(Math.log(wanted), 7);
  });
});

describe("`jumps`", () => {
  const DEFAULTS = Object.fromEntries(jumps.settings.map((setting) => [setting.name, setting.default]));
  function firsts(columns, settings) {
    const result = new Float64Array(columns[0].length);
    const frames = Float64Array.from(columns[0].flatMap((_, t) => columns.map((column) => column[t])));
    jumps.apply(result, frames, columns.length, { ...DEFAULTS, ...settings }, []);
    return [...result.keys()].filter((t) => result[t] === 1);
  }
  const steps = (changes) =>
    Array.from({ length: 30 }, (_, t) =>
      Object.entries(changes).reduce((sum, [at, size]) => sum + (t >= at ? size : 0), 0),
    );

  test("cuts at steps above `height`, in either direction", () => {
    expect(firsts([steps({ 8: 2, 15: -0.5, 22: -3 })])).toEqual([0, 8, 22]);
    expect(firsts([steps({ 8: 2, 15: -0.5, 22: -3 })], { height: 0.4 })).toEqual([0, 8, 15, 22]);
  });

  test("components that disagree by a frame vote for their median, or in a tie the earlier", () => {
    expect(firsts([steps({ 10: 2 }), steps({ 11: 2 }), steps({ 11: 2 })])).toEqual([0, 11]);
    expect(firsts([steps({ 10: 2 }), steps({ 11: 2 })])).toEqual([0, 10]);
  });

  test("joins short segments, at the ends too", () => {
    const columns = [steps({ 5: 2 }), steps({ 10: 2 }), steps({ 14: 2 }), steps({ 25: 2 })];
    expect(firsts(columns)).toEqual([0, 5, 10, 14, 25]);
    expect(firsts(columns, { shortest: 6 })).toEqual([0, 10]);
  });

  test.each([[steps({})], [[1]], [[1, 9, 1]], [Array(9).fill(Number.NaN)]])("finds nothing in %j", (column) => {
    expect(firsts([column])).toEqual([0]);
  });
});

const LOOP = `model Loop {
  data x: real
  segment unit: 1..4 ~ Categorical() {
    state part: 1..3 ~ Markov(topology: leftToRight) per unit
    emit x ~ Normal() per unit, part
  }
  prior unit.probs ~ DirichletProcess(concentration: 1)
  ${PRIORS}
}`;
const SEGMENTS = Array.from({ length: 12 }, (_, i) =>
  [-4, 0, 4, 4, 4].map((level, t) => level + 0.1 * Math.sin(7 * i + t)),
);
const VITERBI = { weights: "integrated", boundaries: "viterbi" };

describe("resegmentation", () => {
  // Each segment stays twice in its last state.
  const pinned = LOOP.replace("1..4", "1..1").replace(PRIORS, "fix x.mean = [[-4, 0, 4]]\nfix x.variance = 0.1");
  test.each([
    ["counted", 1, 24 / (24 + 12)],
    ["once", 1, 24 / (24 + 1)],
    ["counted", 10, 24 / (24 + 12) / 10],
  ])("with `exits: %s, stayDivisor: %i`, the last state stays with probability %f", (exits, stayDivisor, stay) => {
    const options = { ...VITERBI, exits, stayDivisor };
    const { program, state, run, labels } = chainOf(pinned, SEGMENTS, { options, cut: "hidden" });
    run(2, () => 0);
    expect(labels()).toHaveLength(12);
    const loop = new Resegmentation(program, itemsOf(program), options).loopAt(state[0], Float64Array.of(12), state[4]);
    expect([...entriesOf(loop, program.space.slot("part.end"))]).toEqual([0, 0, expect.closeTo(1 - stay, 12)]);
  });

  test("boundaries move, and every segment keeps a label and at least 3 frames", () => {
    const wandering = [Array.from({ length: 60 }, (_, t) => Math.sin(t * t) + Math.sin(t))];
    const cuts = chainOf(LOOP, wandering, { options: VITERBI, cut: "hidden" }).run(15, ({ state }) =>
      [...state[3].keys()].filter((t) => state[3][t] >= 0),
    );
    expect(new Set(cuts.map(String)).size).toBeGreaterThan(1);
    for (const firsts of cuts) {
      expect(firsts[0]).toBe(0);
      expect(Math.min(...firsts.map((first, i) => (firsts[i + 1] ?? 60) - first))).toBeGreaterThanOrEqual(3);
    }
  });
});

describe("`parameters: maximised`", () => {
  test("with one label, a sweep is an iteration of EM", async () => {
    const source = (stage) =>
      LOOP.replace("1..4", "1..1")
        .replace(
          /prior unit.probs.*/s,
          `init x.mean = [[-1, 0, 1]]\ninit x.variance = 9\ninit part.end = [0, 0, 0.5]
         init part.trans = [[0.5, 0.5, 0], [0, 0.5, 0.5], [0, 0, 1]]\nfit { ${stage} } }`,
        )
        .replace("1..1 ~", '1..1 from bio("label") ~');
    const data = { x: SEGMENTS.flat(), label: SEGMENTS.flatMap((frames) => frames.map((_, t) => (t ? "I-1" : "B-1"))) };
    const fit = (stage) => compile(source(`em(iterations: 0)\n${stage}`)).fit(data);
    const [em, gibbs] = [
      await fit("em(iterations: 3)"),
      await fit("gibbs(weights: integrated, parameters: maximised, iterations: 3)"),
    ];
    expect(gibbs.logLikelihood).toBeCloseTo(em.logLikelihood, 8);
    expect(gibbs.result.trace).toEqual(gibbs.result.trace.toSorted((a, b) => a - b));
  });
});

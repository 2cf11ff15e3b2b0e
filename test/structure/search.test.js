import { expect, test } from "vitest";
import { plantedModel, plantedNetwork } from "../../reproduce/planted-network.mjs";
import { compile, loadFit } from "../../src/api/index.js";
import { randomStream, standardNormal } from "../../src/stdlib/numerics/random.js";

const OPTIONS = { threads: 1, standardErrors: false };
const [planted, plain] = [true, false].map((isPlanted) => plantedNetwork({ sequences: 20, isPlanted }));
const heldOut = plantedNetwork({ sequences: 2, seed: 2 });
const fitOf = (source, data) => compile(source).fit(data, OPTIONS);
const structureOf = (fit) => JSON.parse(fit.save()).model.structure;
const conditional = (fit) =>
  structureOf(fit).tying.rules.flatMap(({ sets }) =>
    sets[0] || sets[2] ? sets.map((set) => set ?? "_").join(" ") : [],
  );

function expectSameScores(fit, data, options) {
  const { logLikelihood } = fit.score(data, options);
  expect(loadFit(fit.save()).score(data, options).logLikelihood).toBe(logLikelihood);
  const written = compile(fit.emit("model"));
  expect(written.score(data, options).logLikelihood).toBeCloseTo(logLikelihood, 7);
  return written;
}

test.each(["mdl, temporalWeight: 2", "vb"])(
  "`stop: %s` finds a planted network, and splits nothing else",
  async (stop) => {
    const source = plantedModel([`split(stop: ${stop})`, "em(iterations: 3)"]);
    const fit = await fitOf(source, planted);
    expect(fit.result.values.s).toHaveLength(11);
    expect(Object.fromEntries(structureOf(fit).lengths.byLabel)).toEqual({ a: 2, b: 2, c: 3, d: 2 });
    expect(conditional(fit)).toEqual([expect.stringMatching(/^(b,c|a,d) a _ 1$/), "_ b d 2"]);
    const again = await expectSameScores(fit, heldOut).fit(planted, OPTIONS);
    expect(again.logLikelihood).toBeGreaterThanOrEqual(fit.logLikelihood - 1e-6);
    expect((await fitOf(source, plain)).result.values.s).toHaveLength(8);
  },
);

test("a count stops the search, a huge weight forbids it, and unseen contexts have states", async () => {
  const counted = await fitOf(plantedModel(["split(states: 14)", "em(iterations: 1)"]), planted);
  expect(counted.result.values.s).toHaveLength(14);
  // No label follows itself in training, but a segment alone is its own neighbour.
  const alone = heldOut
    .filter(({ phone }) => phone === "a")
    .slice(0, 5)
    .map(({ x }) => ({ x, phone: "a" }));
  expect(counted.decode(alone, { given: ["phone"] }).s.every((state) => state.startsWith("a_"))).toBe(true);
  const barred = await fitOf(plantedModel(["split(weight: 1e6, temporalWeight: 1e6)", "em(iterations: 1)"]), planted);
  expect(barred.result.values.s).toHaveLength(8);
});

test("splitting works from transcripts", async () => {
  const words = (sequence) =>
    planted
      .flatMap((row, t) =>
        row.sequence === sequence && (row.phone !== planted[t - 1]?.phone || planted[t - 1].sequence !== sequence)
          ? row.phone
          : [],
      )
      .join(" ");
  const texts = new Map([...new Set(planted.map(({ sequence }) => sequence))].map((own) => [own, words(own)]));
  const source = plantedModel(["split(iterations: 8)", "em(iterations: 2)"]).replace(
    'from "phone"',
    'from transcript("phone")',
  );
  const fit = await fitOf(
    source,
    planted.map((row) => ({ ...row, phone: texts.get(row.sequence) })),
  );
  expect(conditional(fit)).toContainEqual(expect.stringMatching(/^(b,c|a,d) a _ 1$/));
});

test("a tree asks only the questions that it is given", async () => {
  const source = plantedModel(["cluster(weight: 2)", "em(iterations: 1)"]).replace(
    "part)",
    "part, questions: [[b, c]])",
  );
  const fit = await fitOf(source, planted);
  expect(conditional(fit)).toContain("b,c a _ 1");
  for (const rule of conditional(fit)) expect(rule).toMatch(/b,c/);
  expectSameScores(fit, heldOut);
});

test.each(["autoregressive", "ldm"])("trees scored by `%s` tie linear dynamical models", async (score) => {
  const source = `model M {
    data x: real[2]
    let s = tie(previous(phone), phone, next(phone), part)
    param F[s]: real
    param mu[s]: real[2]
    segment phone: symbol from "phone" ~ Markov() {
      duration ~ Geometric(max: 50)
      segment part: 1..2 ~ Split() {
        state z: real ~ Normal(F[s] * z[t-1], variance: 0.1)
        start z ~ Normal(0, variance: 0.1)
      }
      emit x ~ Normal(mu[s] + [1, 1] * z) per s
    }
    prior phone.start ~ Dirichlet(1.1)
    fit {
      cluster(score: ${score}${score === "ldm" ? "" : ", order: 1"})
      em(iterations: 2)
    }
  }`;
  const fit = await fitOf(source, planted);
  expect(conditional(fit)).toContainEqual(expect.stringMatching(/^(b,c|d|a,d) a _ 1$/));
  expect(fit.result.values.s.length).toBeLessThan(13);
  expectSameScores(fit, heldOut, { given: ["phone"] });
});

function chainData(means, length, stay = 0.9) {
  const random = randomStream(3, "chain");
  let state = 0;
  const next = () => {
    if (random() > stay) state = Math.floor(random() * means.length);
    return means[state] + standardNormal(random);
  };
  return { y: Array.from({ length }, next) };
}

test.each(["mdl", "vb"])("`split(stop: %s)` chooses the number of states of a plain HMM", async (stop) => {
  const source = `model M {
    data y: real
    state s: 1..8 ~ Markov()
    emit y ~ Normal() per s
    fit { split(stop: ${stop}) }
  }`;
  const data = chainData([-4, 0, 4], 800);
  const fit = await fitOf(source, data);
  expect(fit.params["y.mean"].map(Math.round).map(Math.abs)).toEqual([4, 0, 4]);
  expect(fit.emit("model")).toContain("state s: 1..3");
  expectSameScores(fit, data);
  expect((await fitOf(source, chainData([0], 800))).result.values.s).toHaveLength(1);
});

test("a left-to-right chain is split in time", async () => {
  const random = randomStream(1, "steps");
  const rows = Array.from({ length: 20 }, (_, sequence) =>
    [0, 5, 0].flatMap((mean) => Array.from({ length: 6 }, () => ({ sequence, y: mean + standardNormal(random) }))),
  ).flat();
  const source =
    "model M {\ndata y: real\nstate s: 1..3 ~ Markov(topology: leftToRight)\nemit y ~ Normal() per s\nfit { split() }\n}";
  expect((await fitOf(source, rows)).params["y.mean"].map((mean) => Math.abs(Math.round(mean)))).toEqual([0, 5, 0]);
});

const mixtures = (...stages) => `model M {
  data y: real
  state s: {one, two} from "s" ~ Markov()
  state mix: 1..4 ~ Categorical() per s
  emit y ~ Normal() per s, mix
  fit {
    ${stages.join("\n")}
  }
}`;
const lumps = (() => {
  const [one, two] = [chainData([0], 300).y, chainData([-5, 5], 300, 0).y];
  return { y: [...one, ...two], s: [...one.map(() => "one"), ...two.map(() => "two")] };
})();

test.each(["doubling", "one"])("`grow(by: %s)` gives each state the components that it has", async (by) => {
  const fit = await fitOf(mixtures(`grow(by: ${by})`, "vb(iterations: 5)"), lumps);
  expect(fit.params["mix.probs"].map((row) => row.filter((weight) => weight > 0).length)).toEqual([1, 2]);
  expectSameScores(fit, lumps, { draws: 0 });
});

test("`predictive` gives each Gaussian the tails that its count of frames calls for", async () => {
  const source = "model M {\ndata y: real\nemit y ~ Normal()\nfit { predictive() }\n}";
  const fit = await fitOf(source, { y: [1, 2, 4, 7] });
  expect(fit.params["y.df"]).toBeCloseTo(6, 9);
  expect(fit.params["y.scale"]).toBeCloseTo(Math.sqrt(5.25), 9);
  expect(fit.emit("model")).toContain("StudentT()");
  expectSameScores(fit, { y: [3, 20] });
  expectSameScores(await fitOf(mixtures("grow()", "em()", "predictive()"), lumps), lumps);
});

test("each speaker may have parameters of their own on one network", async () => {
  const source = plantedModel(["split()", "em(iterations: 1)"])
    .replace("per s", "per s, voice")
    .replace("data x", "data voice: symbol\ndata x");
  const fit = await fitOf(
    source,
    planted.map((row) => ({ ...row, voice: row.sequence % 2 ? "high" : "low" })),
  );
  expect(conditional(fit)).toContainEqual(expect.stringMatching(/^(b,c|a,d) a _ 1$/));
  expect(fit.params["x.mean"][0]).toHaveLength(2);
});

test("a hand-set mixture grows after the search", async () => {
  const source = plantedModel(["split()", "em(iterations: 2)"]).replace(
    "emit x ~ Normal() per s",
    "state mix: 1..2 ~ Categorical() per s\nemit x ~ Normal() per s, mix",
  );
  const fit = await fitOf(source, planted);
  expect(fit.params["mix.probs"].flat().every((weight) => weight > 0)).toBe(true);
  expectSameScores(fit, heldOut);
});

test.each([
  [plantedModel(["em()", "split()"]), /must come earlier/],
  [plantedModel(["split(stop: count)"]), /needs `states`/],
  [plantedModel(["cluster(score: ldm)"]), /needs a continuous `state`/],
  [plantedModel(["grow()"]), /needs one mixture/],
  [plantedModel(["predictive()", "em()"]), /must be the last/],
  ["model M {\ndata x: real[2]\nemit x ~ Normal()\nfit { split() }\n}", /needs a `tie`/],
])("a schedule that cannot run is refused: %#", async (source, message) => {
  await expect(async () => fitOf(source, heldOut)).rejects.toThrow(message);
});

test("a fit file with a damaged structure is refused", async () => {
  const file = JSON.parse((await fitOf(plantedModel(["split()", "em(iterations: 1)"]), planted)).save());
  file.model.structure.tying.rules.pop();
  expect(() => loadFit(JSON.stringify(file))).toThrow(/damaged/);
});

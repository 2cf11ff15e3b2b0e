import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { compileModel, simulator } from "../../reproduce/unit-simulation.mjs";
import * as trellis from "../../src/api/index.js";
import { randomStream, standardNormal } from "../../src/stdlib/numerics/random.js";
import { FOLDER, model } from "./helpers.js";

const names = readdirSync(FOLDER).map((file) => file.slice(0, -".trl".length));
const width = 3;
const data = simulator({ classes: 3, width, contrast: 4 })(3);

test.each(names)("%s is canonical, and has no warnings", (name) => {
  expect(trellis.format(model(name))).toBe(model(name));
  if (/^model /m.test(model(name))) expect(compileModel(trellis, model, name).warnings).toEqual([]);
});

const BOUNDED = { given: ["unit.first"] };
test.each([
  ["fixed", { Units: 6, Sweeps: 10 }, BOUNDED],
  ["fixed-em", { Units: 6, Sweeps: 10 }, BOUNDED],
  ["fixed-hybrid", { Units: 6, Sweeps: 5 }, BOUNDED],
  ["fixed-grown", { Units: 6, Sweeps: 5 }, BOUNDED],
  ["restaurant", { Units: 12, Sweeps: 15 }, BOUNDED],
  ["resegmented", { Units: 12, Settling: 8, Sweeps: 8 }, {}],
  ["sampled-loop", { Units: 12, Sweeps: 20 }, {}],
  ["variational", { Units: 6, Components: 1 }, { iterations: 15 }],
  ["variational", { Units: 6, Components: 1 }, { iterations: 8, method: "svi" }],
])("%s discovers three distinct units, with %j and %j", async (name, constants, options) => {
  const fitted = await compileModel(trellis, model, name, { width, constants }).fit(data, { restarts: 1, ...options });
  expect(fitted.evaluate(data, { against: "labels", given: options.given }).purity).toBeGreaterThan(0.8);
});

test("the supervised model classifies them", async () => {
  const fitted = await compileModel(trellis, model, "supervised", { width, constants: { Sweeps: 3 } }).fit(data);
  expect(fitted.evaluate(data, { given: ["phone.first"] }).accuracy).toBe(1);
});

test("the presegmentation's model decodes the cuts", () => {
  const x = Array.from({ length: 20 }, (_, t) => [t >= 7 && t < 14 ? 3 : 0]);
  const decoded = compileModel(trellis, model, "presegment", { width: 1 }).decode({ x });
  expect([...x.keys()].filter((t) => Number(decoded["piece.first"][t]) === 1)).toEqual([0, 7, 14]);
});

describe("`components`", () => {
  const random = randomStream(1, "growth");
  const centres = [-9, -3, 3, 9];
  const x = Array.from({ length: 400 }, (_, t) => centres[t % 4] + 0.5 * standardNormal(random));
  const fit = (stages) =>
    trellis
      .compile(
        `model Grown { data x: real\nstate mix: 1..4 ~ Categorical()\nemit x ~ Normal() per mix\nfit { ${stages} } }`,
      )
      .fit({ x }, { restarts: 1 });

  test("one component is the sample's Gaussian, and the others have no weight", async () => {
    const { params } = await fit("em(components: 1)");
    const used = params["mix.probs"].indexOf(1);
    expect(params["x.mean"][used]).toBeCloseTo(x.reduce((a, b) => a + b) / x.length, 10);
  });

  test.each(["em(components: 1)\nem(iterations: 0)", "em(components: 1)\nem(components: 3, iterations: 0)\nvb()"])(
    "splits find every cluster, under %j",
    async (stages) => {
      const { params } = await fit(stages);
      expect(params["x.mean"].toSorted((a, b) => a - b)).toEqual(centres.map((centre) => expect.closeTo(centre, 0)));
    },
  );
});

describe("refusals", () => {
  const LATENT = "latent c: 1..2 ~ Categorical()\nemit x ~ Normal() per c";
  const segment = (label, more = "") =>
    `segment c: 1..2 ~ ${label} { duration ~ Poisson(max: 3) per c\nemit x ~ Normal() per c${more} }`;
  const MIXTURE = "state c: 1..4 ~ Categorical()\nemit x ~ Normal() per c";
  const INTEGRATED = "gibbs(weights: integrated)";
  // biome-ignore format: a case a line
  test.each([
    [MIXTURE, INTEGRATED, /no discrete `latent` or `segment`/],
    [segment("Markov()"), INTEGRATED, /`c` is not drawn from a plain/],
    [`${segment("Categorical()", ", g")}\nlatent g: 1..2 ~ Categorical([0.5, 0.5])`, INTEGRATED, /cannot be integrated out/],
    [`${LATENT}\nprior c.probs ~ StickBreaking(concentration: 1)`, INTEGRATED, /neither `Dirichlet` nor/],
    [`${LATENT}\nfix c.probs = [0.5, 0.5]`, INTEGRATED, /`c.probs` are held/],
    [segment("Categorical()"), INTEGRATED, /needs the boundaries of `c`/],
    [LATENT, "gibbs(parameters: maximised)", /needs `weights: integrated`/],
    [LATENT, "gibbs(exits: once)", /needs `boundaries: viterbi`/],
    [LATENT, "gibbs(weights: integrated, boundaries: viterbi)", /labels whole sequences/],
    [segment("Categorical()"), "gibbs(weights: integrated, boundaries: viterbi, stayDivisor: 2)", /a parameter for the exits/],
    [segment("Categorical()"), "gibbs(weights: integrated, boundaries: viterbi, stayDivisor: 0.5)", /at least 1/],
    [segment("Categorical()"), "em(boundaries: jumps)", /one `jumps\(...\)`, and it has 0/],
    [LATENT, "em(boundaries: jumps)", /no `segment`/],
    [LATENT, "em()\ngibbs(start: flat)", /would discard the earlier stages/],
    [LATENT, "em(components: 1)", /needs one mixture/],
    [MIXTURE, "em(components: 5)", /from 1 to 4/],
    [MIXTURE, "em(components: 2)\nem(components: 1)", /from 2 to 4/],
    [`${MIXTURE}\ninit x.mean = [1, 2, 3, 4]`, "em(components: 2)", /an entry for each of its values/],
  ])("%j with %j", async (statements, stages, message) => {
    const source = `model Refused { data x: real\n${statements}\nfit { ${stages} } }`;
    await expect(async () => trellis.compile(source).fit({ x: [1, 2, 4, 7, 3, 0] }, { restarts: 1 })).rejects.toThrow(message);
  });
});

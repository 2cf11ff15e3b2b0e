import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { check, compile } from "../../src/api/index.js";
import { byGradient } from "../../src/runtime/discriminative/by-gradient.js";
import { conditionalLikelihood } from "../../src/runtime/discriminative/criterion.js";
import { CML } from "../../src/stdlib/stages/conditional.js";
import { FAMILIES, problemOf, randomRows } from "../discriminative/support.js";

const STROKES = readFileSync("examples/strokes.csv", "utf8")
  .trim()
  .split("\n")
  .slice(1)
  .map((line) => line.split(","))
  .map(([sequence, y, stroke]) => ({ sequence, y: Number(y), stroke }));

const strokes = (stages, { from = '"stroke"', max = 10, net = "" } = {}) => `model M {
data y: real
${net}
segment stroke: {rise, fall, level} from ${from} {
duration ~ Flat(max: ${max})
feature shape = regions(${net ? "h" : "y"}, count: 3), average(y^2), length() per stroke
}
fit { ${stages} }
}`;

async function fitted(source, rows = STROKES) {
  const warnings = [];
  const fit = await compile(source).fit(rows, { onWarning: ({ message }) => warnings.push(message) });
  return { fit, warnings };
}

const LOSSES = [
  "marginalLog(iterations: 12)",
  "hinge()",
  "hinge(boost: 0, iterations: 6)",
  "mmi(boost: 0.5, scale: 1, optimizer: adam, rate: 0.2, batch: 1, iterations: 10)",
  "marginalLog(iterations: 12)\nmpe(cost: mpe, iterations: 3)",
  "marginalLog(iterations: 12)\nramp(penalty: 1, iterations: 3)",
];

test.each(LOSSES)("%s learns the strokes", async (stages) => {
  const { fit, warnings } = await fitted(strokes(stages));
  expect(warnings).toEqual([]);
  expect(fit.evaluate(STROKES).accuracy).toBeGreaterThan(0.7);
});

test.each(["cml", "marginalLog", "hinge", "ramp", "mpe"])(
  "%s divides a segment that is longer than `max`",
  async (method) => {
    const { fit, warnings } = await fitted(strokes(`${method}(iterations: 2)`, { max: 3 }));
    expect(warnings).toEqual([expect.stringContaining("labelled segments are longer than `max`")]);
    expect(fit.result.trace.every((value) => Number.isFinite(value) && value <= 0)).toBe(true);
  },
);

/** The same rows, with each sequence's labels in its first cell. */
const TRANSCRIBED = STROKES.map((row, i) => {
  const own = STROKES.filter(({ sequence }) => sequence === row.sequence).map(({ stroke }) => stroke);
  const isFirst = STROKES[i - 1]?.sequence !== row.sequence;
  return { ...row, stroke: isFirst ? own.filter((label, t) => label !== own[t - 1]).join(" ") : "" };
});
const FROM_TRANSCRIPTS = { from: 'transcript("stroke")' };

test("`marginalLog` learns the same from transcripts as from timed labels", async () => {
  const timed = await fitted(strokes("marginalLog(iterations: 4)"));
  const untimed = await fitted(strokes("marginalLog(iterations: 4)", FROM_TRANSCRIPTS), TRANSCRIBED);
  expect(untimed.fit.result.trace.at(-1)).toBeCloseTo(timed.fit.result.trace.at(-1), 8);
});

test("`marginalLog` skips a transcript that is too short for its frames", async () => {
  const rows = TRANSCRIBED.with(0, { ...TRANSCRIBED[0], stroke: "rise" });
  const { warnings } = await fitted(strokes("marginalLog(iterations: 1)", FROM_TRANSCRIPTS), rows);
  expect(warnings).toEqual([expect.stringContaining("cannot hold their transcripts, and are left out: `1`")]);
});

test("`marginalLog` leaves out a long stretch after the labels", async () => {
  const tail = Array.from({ length: 200 }, () => ({ ...STROKES.at(-1), stroke: "" }));
  const source = strokes("marginalLog(optimizer: sgd, rate: 0, iterations: 1)");
  const [plain, longer] = [await fitted(source), await fitted(source, [...STROKES, ...tail])];
  expect(longer.fit.result.trace[0]).toBeCloseTo(plain.fit.result.trace[0], 8);
});

test("an encoder is trained on frames, held while the features learn, and then tuned", async () => {
  const net = "net encoder = bilstm(layers: 1, size: 4)\nlet h = encoder(y)";
  const stages = [
    "crossEntropy(iterations: 4, rate: 0.03)",
    "hinge(learn: weights, iterations: 6, rate: 0.1)",
    "marginalLog(iterations: 2, optimizer: sgd, rate: 0.01, decay: 0.75)",
  ];
  const fits = [];
  for (const count of [1, 2, 3]) fits.push((await fitted(strokes(stages.slice(0, count).join("\n"), { net }))).fit);
  const encoders = fits.map(({ result }) =>
    Object.entries(result.params).filter(([name]) => name.startsWith("encoder.")),
  );
  expect(encoders[0].length).toBeGreaterThan(0);
  expect(encoders[1]).toEqual(encoders[0]);
  expect(encoders[2]).not.toEqual(encoders[1]);
  expect(fits[2].evaluate(STROKES).errorRate).toBeLessThan(fits[0].evaluate(STROKES).errorRate);
});

test("pre-training on frames leaves the segments' weights to the next stage", async () => {
  const net = "net encoder = lstm(size: 2)\nlet h = encoder(y)";
  const [alone, followed] = [
    (await fitted(strokes("crossEntropy(iterations: 1)", { net }))).fit.params,
    (await fitted(strokes("crossEntropy(iterations: 1)\ncml(iterations: 0)", { net }))).fit.params,
  ];
  expect(followed["encoder.weights1"]).toEqual(alone["encoder.weights1"]);
  expect(new Set(followed["shape.weights"].flat())).toEqual(new Set([0]));
  expect(new Set(alone["shape.weights"].flat()).size).toBeGreaterThan(1);
});

describe("options of a step", () => {
  const CRF = 'data word: symbol\nstate tag: {a, b, c} from "tag"\nfeature f = word per tag';
  function run(options, iterations, criterion = conditionalLikelihood) {
    const { training, problem, examples } = problemOf(CRF, randomRows(1));
    const start = problem.theta.slice();
    problem.evaluate(conditionalLikelihood, examples, 1);
    const stage = { method: "cml", options: { optimizer: "sgd", batch: 0, iterations, tolerance: 0, ...options } };
    const steps = byGradient(() => criterion)(training, start.slice(), CML.settings(stage.options), stage);
    let step = steps.next();
    while (!step.done) step = steps.next();
    return { ...step.value, start, gradient: problem.gradient, moved: step.value.theta.map((x, i) => x - start[i]) };
  }

  test("`clip` bounds the gradient's length, and `decay` the later steps", () => {
    const distance = (options, iterations) =>
      Math.hypot(...run({ rate: 0.001, clip: 0.5, ...options }, iterations).moved);
    expect(distance({}, 1)).toBeCloseTo(0.0005, 10);
    expect(distance({ decay: 0.5 }, 3) / 0.0005).toBeCloseTo(1.75, 4);
    expect(distance({ decay: 0.5, decayAfter: 2 }, 3) / 0.0005).toBeCloseTo(2.5, 4);
  });

  test("`weightDecay` pulls each weight towards 0", () => {
    const { start, gradient, moved } = run({ rate: 0.01, weightDecay: 0.2 }, 1);
    for (let i = 0; i < start.length; i++) expect(moved[i]).toBeCloseTo(0.01 * (gradient[i] - 0.2 * start[i]), 12);
  });

  test("a loss that is not finite stops the run, at weights whose loss was", () => {
    const options = { rate: 0.01, batch: 4 };
    const good = run(options, 2);
    const reach = Math.hypot(...good.moved) * 1.2;
    const fragile = {
      add(example, sums) {
        const distance = Math.hypot(...example.program.theta.map((x, i) => x - good.start[i]));
        return conditionalLikelihood.add(example, sums) + (distance > reach ? Number.NaN : 0);
      },
    };
    expect(run(options, 10, fragile)).toMatchObject({ stop: "diverged", theta: good.theta });
  });
});

describe("refusals", () => {
  test.each([
    ["cml(decay: 2)", "at most 1"],
    ["cml(optimizer: lbfgs, clip: 5)", "takes no `clip`"],
    ["mmi(cost: overlap)", "without a `boost`"],
    ["mpe(cost: overlap, rivals: 3)", "weigh all paths"],
    ["ramp(boost: 0)", "nothing to learn"],
  ])("%s does not compile", (stage, message) => {
    expect(check(strokes(stage))[0].message).toContain(message);
  });

  test.each(["hinge()", "mmi(boost: 1)", "crossEntropy()"])("%s needs times", async (stage) => {
    await expect(fitted(strokes(stage, FROM_TRANSCRIPTS), TRANSCRIBED)).rejects.toThrow("use `marginalLog`");
  });

  test("a chain has no cost of segments", async () => {
    const source = `model M {\n${FAMILIES["a chain CRF"]}\nfit { hinge(cost: overlap) }\n}`;
    await expect(fitted(source, randomRows(1))).rejects.toThrow("use `cost: frames`");
  });
});

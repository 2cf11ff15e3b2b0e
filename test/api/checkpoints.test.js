import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { compile, loadFit, TrellisError } from "../../src/api/index.js";
import { randomStream, standardNormal } from "../../src/stdlib/numerics/random.js";

const random = randomStream(1, "checkpoints");
const frames = Array.from({ length: 160 }, (_, t) => t);
const data = {
  sequence: frames.map((t) => `s${t >> 5}`),
  y: frames.map((t) => ((t >> 3) % 2) * 2.5 + standardNormal(random)),
};
const model = (...lines) => `model M {\n${["data y: real", ...lines].join("\n")}\n}`;
const hmm = (...lines) => model("state s: 1..2 ~ Markov()", "emit y ~ Normal() per s", ...lines);
const mixture = ["state s: 1..2 ~ Markov()", "state c: 1..4 ~ Categorical() per s", "emit y ~ Normal() per s, c"];
const drift = ["state z: real ~ Normal(z[t-1])", "start z ~ Diffuse()", "emit y ~ Normal(z)"];
const switching = [
  "state s: 1..2 ~ Markov()",
  "state z: real ~ Normal(0.5 * z[t-1]) per s",
  "start z ~ Normal(0, sd: 1)",
];
const shared = [
  "segment p: 1..2 ~ Markov() {\nduration ~ Poisson(max: 12) per p",
  "latent m: real ~ Normal() per p\nemit y ~ Normal(m) per p\n}",
];

const CASES = {
  em: [hmm(), { restarts: 3, iterations: 6 }],
  "em to convergence": [hmm(), { restarts: 2, tolerance: 1e-3 }],
  viterbi: [hmm(), { method: "viterbi", restarts: 2 }],
  lbfgs: [hmm(), { method: "lbfgs", restarts: 2, iterations: 8 }],
  "em with gradient steps": [
    model("state s: 1..2 ~ Markov()", "emit y ~ StudentT() per s"),
    { restarts: 2, iterations: 6 },
  ],
  kalman: [model(...drift), { restarts: 2, iterations: 5 }],
  "variational em": [model(...switching, "emit y ~ Normal(z)"), { restarts: 2, iterations: 3 }],
  "the true M-step": [model(...shared, "fit { em(mStep: exact) }"), { restarts: 2, iterations: 3 }],
  vb: [hmm(), { method: "vb", restarts: 2, iterations: 5 }],
  "vb with removals": [
    model(
      "state s: 1..5 ~ Categorical()",
      "emit y ~ Normal() per s",
      "prior s.probs ~ DirichletProcess(concentration: 1)",
    ),
    { method: "vb", restarts: 1, iterations: 20 },
  ],
  svi: [hmm("fit { svi(batch: 2) }"), { restarts: 2, iterations: 4 }],
  gibbs: [hmm(), { method: "gibbs", iterations: 520, chains: 2, warmup: 100 }],
  "em and then gibbs": [hmm("fit {\nem(iterations: 3)\ngibbs(iterations: 30, chains: 2)\n}"), { restarts: 2 }],
  "growing mixtures": [
    model(...mixture, "fit {\nem(components: 1)\nem(components: 2)\nlbfgs()\n}"),
    { restarts: 2, iterations: 3 },
  ],
};

async function recorded(source, options) {
  const texts = new Set();
  const fitted = await compile(source).fit(data, {
    ...options,
    checkpointEvery: 0,
    onCheckpoint: (text) => texts.add(text),
  });
  return { saved: fitted.save(), texts: [...texts] };
}

describe.each(Object.entries(CASES))("%s", (_, [source, options]) => {
  test("ends at the unbroken result from every checkpoint", { timeout: 30_000 }, async () => {
    const { saved, texts } = await recorded(source, options);
    expect(texts.length).toBeGreaterThan(1);
    for (const resume of texts)
      expect((await compile(source).fit(data, { ...options, resume })).save() === saved).toBe(true);
  });

  test.each([1, 3])("gives a usable fit when interrupted after %i iterations", async (count) => {
    const controller = new AbortController();
    let seen = 0;
    const onProgress = () => ++seen === count && controller.abort();
    const fitted = await compile(source).fit(data, { ...options, onProgress, interrupt: controller.signal });
    const loaded = loadFit(fitted.save());
    expect([seen, loaded.result.stop, loaded.result.converged]).toEqual([count, "interrupted", false]);
    expect(loaded.score(data, { draws: 0 }).logLikelihood).toBeCloseTo(fitted.logLikelihood, 0);
  });
});

test.each(["em", "lbfgs", "vb", "svi"])("%s repeats no iteration when it is resumed", async (method) => {
  const options = { method, restarts: 1, iterations: 5, tolerance: 0 };
  const { texts } = await recorded(hmm(), options);
  const seen = [];
  await compile(hmm()).fit(data, { ...options, resume: texts[2], onProgress: ({ iteration }) => seen.push(iteration) });
  expect(seen).toEqual([4, 5]);
});

test("an interrupted fit has the parameters of its last iteration", async () => {
  const controller = new AbortController();
  const onProgress = ({ iteration }) => iteration === 3 && controller.abort();
  const early = await compile(hmm()).fit(data, { restarts: 1, onProgress, interrupt: controller.signal });
  expect(early.params).toEqual((await compile(hmm()).fit(data, { restarts: 1, iterations: 3 })).params);
});

const options = { restarts: 2, iterations: 3 };
const { saved, texts } = await recorded(hmm(), options);
const resume = texts.at(-1);

test("a checkpoint suits its own fit alone, whatever the model's layout", async () => {
  const again = (source, own, more) => compile(source).fit(own, { ...options, resume, ...more });
  await expect(again(hmm("fix y.variance = 1"), data)).rejects.toThrow(/with another model\n/);
  await expect(again(hmm(), { ...data, y: data.y.with(7, 0) })).rejects.toThrow(/with other data\n/);
  await expect(again(hmm(), data, { seed: 1 })).rejects.toThrow(/with other options\n/);
  await expect(again(hmm(), data, { resume: resume.replace('"version":1', '"version":2') })).rejects.toThrow(/upgrade/);
  expect((await again(`// A note.\n${hmm()}`, data)).params).toEqual(loadFit(saved).params);
});

test("a damaged checkpoint is refused by name, or does no harm", async () => {
  const damage = fc.tuple(fc.nat(resume.length), fc.nat(40), fc.constantFrom("", "0", "null", '"', "{", "\n", "A"));
  const property = fc.asyncProperty(damage, async ([at, length, piece]) => {
    const source = resume.slice(0, at) + piece + resume.slice(at + length);
    const outcome = await compile(hmm())
      .fit(data, { ...options, resume: { file: "c", source } })
      .catch((problem) => problem);
    if (outcome instanceof TrellisError) expect(outcome.diagnostics[0].place).toEqual({ file: "c" });
    else expect(outcome.save()).toBe(saved);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

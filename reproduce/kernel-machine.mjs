import { randomLcg, randomNormal } from "d3-random";
import { arcticFrames, hasArctic, NEEDS_ARCTIC, percent } from "./phone-frames.mjs";

const TRAINING = { iterations: 10, restarts: 1, standardErrors: false };
const MIXTURES = [1, 2, 4, 8, 16];
/** The paper's good range, times the frames' size. */
const GAMMAS = [1.5, 3];
const VOWELS = ["iy", "ih", "eh", "ae", "ah", "er"];

/** Four classes on interleaved spiral arms, along which a segment moves outwards. */
function spirals(count, seed) {
  const uniform = randomLcg(seed);
  const normal = randomNormal.source(uniform)();
  return Array.from({ length: count }, (_, sequence) => {
    const [label, length, start] = [sequence % 4, 4 + Math.floor(4 * uniform()), 0.5 + 2 * uniform()];
    const turn = Math.PI * (label / 4 + Math.floor(2 * uniform()));
    return Array.from({ length }, (_, t) => {
      const radius = start + (0.5 * t) / length;
      const x = [Math.cos, Math.sin].map((wave) => radius * wave(turn + radius) + 0.4 * normal());
      return { sequence, phone: `p${label}`, x };
    });
  }).flat();
}

/** The first `count` vowels that are long enough for three states, each as a sequence. */
function vowelsOf(frames, count) {
  const runs = [];
  for (const [t, frame] of frames.entries()) {
    if (frame.phone !== frames[t - 1]?.phone || frame.sequence !== frames[t - 1].sequence) runs.push([]);
    runs.at(-1).push(frame);
  }
  const kept = runs.filter((run) => run.length >= 3 && VOWELS.includes(run[0].phone)).slice(0, count);
  return kept.flatMap((run, sequence) => run.map((frame) => ({ ...frame, sequence })));
}

async function* compared({ trellis, model }, corpus, training, test) {
  const P = training[0].x.length;
  const sweep = async (file, settings) => {
    const runs = [];
    for (const constants of settings) {
      const fitted = await trellis.compile(model(file), { constants: { P, ...constants } }).fit(training, TRAINING);
      runs.push({ error: 1 - fitted.evaluate(test).accuracy, ...fitted.result.constraints });
    }
    const errors = runs.map(({ error }) => error);
    return { runs, errors, best: Math.min(...errors), text: errors.map(percent).join(", ") };
  };
  const sizes = MIXTURES.map((Components) => ({ Components }));
  const [ml, mmi] = [await sweep("hmm", sizes), await sweep("mmi", sizes)];
  const machine = await sweep(
    "machine",
    GAMMAS.map((gamma) => ({ Gamma: gamma / P })),
  );
  const claim = (text, ours, holds) => ({ claim: `${corpus}: ${text}.`, ours, holds });
  const against = (name, error) => `errors: machine ${percent(machine.best)}, ${name} ${percent(error)}`;

  yield claim("the machine beats one Gaussian a state", against("ML", ml.errors[0]), machine.best < ml.errors[0]);
  yield claim("it matches the best mixture size under ML", against("ML", ml.best), machine.best <= ml.best);
  yield claim("it matches the best mixture size under MMI", against("MMI", mmi.best), machine.best <= mmi.best);
  yield claim(
    "large mixtures overfit, and most under MMI",
    `errors with ${MIXTURES.join(", ")} Gaussians: ML ${ml.text}; MMI ${mmi.text}`,
    ml.errors.at(-1) > ml.best && mmi.errors.at(-1) - mmi.best > ml.errors.at(-1) - ml.best,
  );
  yield claim(
    "doubling gamma changes the error by under 3 points",
    `errors at ${GAMMAS.join(" and ")} over the frames' size: ${machine.text}`,
    Math.max(...machine.errors) - machine.best < 0.03,
  );
  yield claim(
    "most multipliers are 0",
    `above 0: ${machine.runs.map(({ active, total }) => `${active} of ${total}`).join(", and ")}`,
    machine.runs.every(({ active, total }) => active < total / 2),
  );
}

export default async function* (setting) {
  const { trellis, data } = setting;
  yield* compared(setting, "Simulated", spirals(300, 1), spirals(1000, 2));
  if (!hasArctic(data)) {
    yield { claim: "On real phones, the machine beats GMM-HMMs.", ours: NEEDS_ARCTIC, holds: undefined };
    return;
  }
  const training = vowelsOf(await arcticFrames(trellis, data, "train.csv", 120), 600);
  const test = vowelsOf(await arcticFrames(trellis, data, "test.csv", 40), Infinity);
  yield* compared(setting, "ARCTIC, six vowels", training, test);
}

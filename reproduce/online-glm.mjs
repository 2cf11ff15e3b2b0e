import { randomLcg, randomNormal } from "d3-random";
import { arcticFrames, hasArctic, NEEDS_ARCTIC, percent } from "./phone-frames.mjs";

const TRAINING = { iterations: 10, restarts: 1, standardErrors: false };
/** Frame errors within this are close. */
const CLOSE = 0.01;

/** Runs of 5 labels, each with its own mean and its own correlation from one frame to the next. */
function simulator(width) {
  const uniform = randomLcg(1);
  const normal = randomNormal.source(uniform)();
  const vector = (make) => Array.from({ length: width }, make);
  const labels = Array.from({ length: 5 }, () => ({
    mean: vector(() => 0.6 * normal()),
    memory: vector(() => 0.95 * uniform() ** 0.3),
  }));
  return (count) => {
    let [label, noise] = [0, vector(() => normal())];
    return Array.from({ length: 60 * count }, (_, t) => {
      if (uniform() < 0.15) label = Math.floor(labels.length * uniform());
      const { mean, memory } = labels[label];
      noise = noise.map((last, d) => memory[d] * last + Math.sqrt(1 - memory[d] ** 2) * normal());
      return { sequence: Math.floor(t / 60), phone: `p${label}`, x: noise.map((value, d) => value + mean[d]) };
    });
  };
}

async function* compared({ trellis, model }, corpus, training, test) {
  const run = async (name, file, options = "") => {
    const source = model(file).replace("update: match", options);
    const fitted = await trellis.compile(source, { constants: { P: training[0].x.length } }).fit(training, TRAINING);
    const { accuracy, errorRate } = fitted.evaluate(test);
    return { name, frames: 1 - accuracy, phones: errorRate };
  };
  const claim = (text, systems, holds) => ({
    claim: `${corpus}: ${text}.`,
    ours: `frame and phone error: ${systems.map(({ name, frames, phones }) => `${name} ${percent(frames)} and ${percent(phones)}`).join("; ")}`,
    holds,
  });
  const beats = (text, a, b) => claim(text, [a, b], a.frames < b.frames && a.phones < b.phones);
  const by = (update) => run(update, "frame", `update: ${update}`);

  const [match, approx, drop] = [await by("match"), await by("approx"), await by("drop")];
  const isClose = [approx, drop].every(({ frames }) => Math.abs(frames - match.frames) < CLOSE);
  yield claim("MATCH, APPROX and DROP are within a point in frame error", [match, approx, drop], isClose);
  yield beats("MATCH beats the HMM", match, await run("HMM", "hmm"));
  yield beats("MATCH beats passive-aggressive updates", match, await by("passiveAggressive"));
  yield beats("MATCH beats DIAG", match, await by("diag"));
  yield beats("the average beats the last weights", match, await run("last", "frame", "average: false"));
  yield beats("products with the neighbouring frames help", await run("context", "context"), match);
}

export default async function* (setting) {
  const { trellis, data } = setting;
  const draw = simulator(4);
  yield* compared(setting, "Simulated", draw(300), draw(200));
  if (!hasArctic(data)) {
    yield { claim: "On real phones, MATCH beats the HMM.", ours: NEEDS_ARCTIC, holds: undefined };
    return;
  }
  const training = await arcticFrames(trellis, data, "train.csv", 200);
  yield* compared(setting, "ARCTIC, 13 MFCCs", training, await arcticFrames(trellis, data, "test.csv", 40));
}

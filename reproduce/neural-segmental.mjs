import { readFileSync } from "node:fs";
import { join } from "node:path";
import { hasArctic, NEEDS_ARCTIC, percent } from "./phone-frames.mjs";

const SMALL = { Layers: 1, Size: 32 };
const UTTERANCES = { training: 100, test: 40, pruned: 5 };
/** On 1,271 test phones, error rates within this are close. */
const CLOSE = 0.02;
const RATE = "rate: 0.01";

function manifest({ trellis, data }, name, count) {
  const readFile = (path) => readFileSync(join(data, "arctic-slt", path));
  const lines = readFile(name).toString().trim().split(/\r?\n/);
  return trellis.readCsv(lines.slice(0, count + 1).join("\n"), name, { readFile });
}

function timed(work) {
  const start = process.cpuUsage();
  const result = work();
  return { result, seconds: process.cpuUsage(start).user / 1e6 };
}

/** Fits the card's models. With `stages`, those replace the file's own, and go on from the fit `after`. */
function trainer(setting) {
  const [training, test] = [
    manifest(setting, "train.csv", UTTERANCES.training),
    manifest(setting, "test.csv", UTTERANCES.test),
  ];
  const fit = async (name, file, { stages, after, constants = SMALL, options } = {}) => {
    const inits = Object.entries(after?.fitted.params ?? {}).map(
      ([key, value]) => `init ${key} = ${JSON.stringify(value)}\n`,
    );
    const source = setting.model(file);
    const text = stages ? source.replace(/ {2}fit \{[^}]*\}/, `${inits.join("")}fit {\n${stages}\n}`) : source;
    const fitted = await setting.trellis.compile(text, { constants }).fit(training, options);
    return { name, fitted };
  };
  const run = async (...call) => {
    const system = await fit(...call);
    return { ...system, error: system.fitted.evaluate(test).errorRate };
  };
  return { training, test, fit, run };
}

const errorsOf = (systems) =>
  `phone errors: ${systems.map(({ name, error }) => `${name} ${percent(error)}`).join(", ")}`;
const claim = (text, systems, holds) => ({ claim: text, ours: errorsOf(systems), holds });
const beats = (text, better, worse) => claim(text, [better, worse], better.error < worse.error - CLOSE);
const matches = (text, own, other) => claim(text, [own, other], own.error < other.error + CLOSE);

async function* losses({ run, fit, test }) {
  const frames = await fit("frames", "fcb", { stages: `crossEntropy(iterations: 6, ${RATE})\ncml(iterations: 0)` });
  const second = (name, stage, after = frames) =>
    run(name, "fcb", { stages: stage.replace("(", "(learn: weights, iterations: 3, "), after });
  const log = await second("log", "cml(rate: 0.01)");
  const hinge = await second("hinge", "hinge(rate: 0.01)");
  const marginal = await second("marginal log", "marginalLog(rate: 0.01)");
  const boosted = await second("boosted", "mmi(boost: 1, scale: 1, rate: 0.01)");
  const risk = await second("Bayes risk, after log", "mpe(cost: overlap, scale: 1, rate: 0.003)", log);
  const ramp = await second("ramp, after hinge", "ramp(rate: 0.003)", hinge);
  const all = [hinge, log, boosted, marginal, risk, ramp];
  const errors = all.map(({ error }) => error);
  yield claim(
    "On a frozen encoder, the losses lie within 3 points of each other (on TIMIT, 19.7% to 21.8%).",
    all,
    Math.max(...errors) - Math.min(...errors) < 0.03,
  );
  yield beats("There, hinge beats the marginal log loss (19.7% to 21.8%).", hinge, marginal);
  const tuned = await run("fine-tuned", "fcb", { stages: "marginalLog(iterations: 4)", after: marginal });
  yield beats("Fine-tuning beats two stages (16.9% to 21.8%).", tuned, marginal);
  const scratch = await run("end to end", "fcb", { stages: `marginalLog(iterations: 10, ${RATE})` });
  yield matches("Training end to end, without times, is as good (16.7% to 16.9%).", scratch, tuned);
  const [{ boundaries }] = Object.values(scratch.fitted.evaluate(test, { boundaryTolerance: 2 }).labels);
  yield {
    claim: "It learns boundaries unaided: most lie within 20 ms (95% in forced alignment).",
    ours: `${percent(boundaries.recall)} of the labelled boundaries have a decoded one within 20 ms`,
    holds: boundaries.recall > 0.5,
  };
  return scratch;
}

async function* weightsAndFrames({ run, fit }, segmental) {
  const fc = await fit("FC", "fc", { stages: `marginalLog(iterations: 3, ${RATE})` });
  const [own, other] = [segmental, fc].map(({ fitted }) => -fitted.result.trace[2]);
  yield {
    claim: "FCB converges faster than FC.",
    ours: `training loss in the third pass: FCB ${own.toFixed(0)}, FC ${other.toFixed(0)}`,
    holds: own < other,
  };
  const stages = `marginalLog(iterations: 20, ${RATE})`;
  const ctc = await run("CTC", "ctc", { stages });
  yield matches("The segmental model is as good as CTC (16.7% to 17.4%).", segmental, ctc);
  const states = [await run("one state", "one-state", { stages }), await run("two states", "two-state", { stages })];
  yield claim(
    "Without a pyramid, the HMMs of one and two states fail (82.2% and 78.1%).",
    [...states, ctc],
    states.every(({ error }) => error > ctc.error + 0.2),
  );
  const mlp = await run("MLP on a pyramid", "mlp", { constants: { Size: 32 } });
  yield matches("The MLP weight on a pyramid is as good as FCB (17.1% to 17.0%).", mlp, segmental);
}

async function* cascade(setting, { training, test, run, fit }, segmental) {
  const stages = `crossEntropy(iterations: 10, ${RATE})\nhinge(learn: weights, iterations: 2, rate: 0.05)`;
  const first = await run("first pass", "two-feature", { stages });
  const few = manifest(setting, "test.csv", UTTERANCES.pruned);
  const measured = (prune, strength) => ({ prune, ...first.fitted.lattice(few, { prune, strength }).measure() });
  const best = measured("max-marginal", 0.85);
  // Each rival gets the strongest setting that leaves it at least as many edges.
  const rivals = ["beam", "greedy"].map((prune) => {
    let kept = measured(prune, 0.8);
    for (const strength of [0.9, 0.96, 0.99]) {
      const next = measured(prune, strength);
      if (next.density >= best.density) kept = next;
    }
    return kept;
  });
  yield {
    claim: "Max-marginal pruning has the lowest oracle error for its density.",
    ours: [best, ...rivals]
      .map(
        ({ prune, density, oracleErrorRate }) =>
          `${prune}: density ${density.toFixed(0)}, oracle error ${percent(oracleErrorRate)}`,
      )
      .join("; "),
    holds: rivals.every(
      ({ density, oracleErrorRate }) => density >= best.density && oracleErrorRate >= best.oracleErrorRate,
    ),
  };
  const options = { lattices: first.fitted.lattice(training, { strength: 0.85, keepReference: true }) };
  const later = await fit("second pass", "second-pass", { constants: {}, options });
  const lattices = first.fitted.lattice(test, { strength: 0.85 });
  later.error = later.fitted.evaluate(test, { lattices }).errorRate;
  yield beats("A second pass with label pairs beats the first (19.2% to 22.2%).", later, first);

  const full = timed(() => segmental.fitted.evaluate(few).errorRate);
  const points = [0.75, 0.85, 0.95].map((strength) => ({
    name: `cascade at ${strength}`,
    ...timed(() => later.fitted.evaluate(few, { lattices: first.fitted.lattice(few, { strength }) }).errorRate),
  }));
  yield {
    claim: "A cascade decodes in half the time of one full pass with FC weights, as well (0.31 to 0.67 of real time).",
    ours: [{ ...full, name: "FCB alone" }, ...points]
      .map(({ name, seconds, result }) => `${name}: ${seconds.toFixed(2)} s, ${percent(result)}`)
      .join("; "),
    holds: points.some(({ seconds, result }) => seconds < full.seconds / 2 && result < full.result + CLOSE),
  };
}

export default async function* (setting) {
  if (!hasArctic(setting.data)) {
    yield { claim: "The losses, weights and cascades compare as in the thesis.", ours: NEEDS_ARCTIC, holds: undefined };
    return;
  }
  const tools = trainer(setting);
  const segmental = yield* losses(tools);
  yield* weightsAndFrames(tools, segmental);
  yield* cascade(setting, tools, segmental);
}

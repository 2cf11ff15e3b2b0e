import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { randomLcg } from "d3-random";

const RATES = [0.001, 0.01, 0.02, 0.1, 1];
const SCHEMES = { plain: "sgd, batch: 0", "Algorithm 1": "adaptiveRate", "Algorithm 2": "adaptiveStep, maxStep: 10" };
const [EARLY, LATE] = [50, 250];
const QUIET = { threads: 1, restarts: 1, standardErrors: false, onWarning() {} };

const shown = (value) => (Number.isFinite(value) ? value.toFixed(1) : "diverged");
const withStage = (source, stage) => source.replace(/cml\(.*\)/, stage);

/** Records of three lines: a name, the residues and their labels. */
function proteinsIn(file) {
  const records = readFileSync(file, "utf8").split(/^>/m).slice(1);
  return records.map((record, sequence) => {
    const [, residues, sides] = record.split(/\r?\n/);
    return [...residues].map((residue, t) => ({ sequence, residue, side: sides[t] }));
  });
}

/** A cycle whose stretches have nearly fixed lengths, which no model of `cycle.trl` has: CML needs a wrong model to gain. */
function simulatedProteins(count) {
  const uniform = randomLcg(1);
  const tables = Array.from({ length: 4 }, () => Array.from({ length: 20 }, () => Math.exp(2.5 * uniform())));
  const draw = (table) => {
    let rest = uniform() * table.reduce((a, b) => a + b);
    return table.findIndex((weight) => {
      rest -= weight;
      return rest < 0;
    });
  };
  return Array.from({ length: count }, (_, sequence) =>
    [..."IMOM".repeat(5)].flatMap((side) =>
      Array.from({ length: { I: 4, M: 8, O: 10 }[side] + 2 * Math.floor(3 * uniform()) }, (_, t) => ({
        sequence,
        residue: `r${draw(tables[side === "M" ? t % 2 : side === "I" ? 2 : 3])}`,
        side,
      })),
    ),
  );
}

const byBestPath = (fitted, rows) => fitted.evaluate(rows).labels.side.confusion;

/** Calls a position membrane if its membrane states, whose columns match `states`, are together the likelier. */
function byPosterior(fitted, rows, states) {
  const columns = Object.entries(fitted.smooth(rows, { given: [] })).filter(([name]) => states.test(name));
  return rows.map(({ side }, t) => {
    const probability = columns.reduce((sum, [, column]) => sum + column[t], 0);
    return { label: side, decoded: probability > 0.5 ? "M" : "other", count: 1 };
  });
}

/** Membrane against the rest: the accuracy for each position, and Matthews's correlation. */
function twoClassScores(confusion) {
  const count = (isLabel, isDecoded) =>
    confusion
      .filter(({ label, decoded }) => (label === "M") === isLabel && (decoded === "M") === isDecoded)
      .reduce((sum, cell) => sum + cell.count, 0);
  const [tp, tn, fp, fn] = [count(true, true), count(false, false), count(false, true), count(true, false)];
  const correlation = (tp * tn - fp * fn) / Math.sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn));
  const accuracy = (tp + tn) / (tp + tn + fp + fn);
  return { accuracy, correlation, text: `accuracy ${accuracy.toFixed(3)}, correlation ${correlation.toFixed(3)}` };
}

/** Each scheme at each rate. The priors go, so that the trace is −l itself; a run that ends above its start has broken. */
async function race(trellis, source, rows) {
  const bare = source.replace(/^ *prior .*\n/gm, "");
  const fit = (stage) => trellis.compile(withStage(bare, stage)).fit(rows, QUIET);
  const first = await fit("");
  const start = first.score(rows, { given: [] }).logLikelihood - first.logLikelihood;
  const runs = {};
  for (const [name, optimizer] of Object.entries(SCHEMES)) {
    runs[name] = [];
    for (const rate of RATES) {
      const fitted = await fit(`cml(optimizer: ${optimizer}, rate: ${rate}, iterations: ${LATE}, tolerance: 0)`);
      const trace = fitted.result.trace.slice(first.result.trace.length);
      const [early, late] = [EARLY, LATE].map((count) => -(trace[count - 1] ?? -Infinity));
      runs[name].push({ fitted, early, late, isBroken: !(late < start) });
    }
  }
  return { runs, start };
}

const bestOf = (runs) => runs.reduce((best, run) => (run.late < best.late ? run : best));

async function* claimsOn(trellis, title, source, membraneStates, training, test) {
  const { runs, start } = await race(trellis, source, training);
  const { plain, ...adaptive } = runs;
  const row = (own, key) => own.map((run) => shown(run[key])).join(" / ");
  const table = (schemes, key) =>
    Object.entries(schemes)
      .map(([name, own]) => `${name} ${row(own, key)}`)
      .join("; ");
  const rates = `at rates ${RATES.join(" / ")}`;
  yield {
    claim: `${title}: ${EARLY} adaptive iterations reach a lower l than ${LATE} plain ones, each at its best rate`,
    ours: `from ${shown(start)}, ${rates}: plain ${row(plain, "late")}; ${table(adaptive, "early")}`,
    holds: Object.values(adaptive).every((own) => own.some(({ early }) => early < bestOf(plain).late)),
  };
  yield {
    claim: `${title}: the final l of an adaptive scheme hardly depends on the first rate (within 5% of the gain, unless it breaks)`,
    ours: `${rates}: ${table(adaptive, "late")}`,
    holds: Object.values(adaptive).every((own) => {
      const whole = own.filter(({ isBroken }) => !isBroken);
      return whole.length > 1 && whole.every(({ late }) => start - late > 0.95 * (start - bestOf(own).late));
    }),
  };
  const broken = Object.values(runs).map((own) => own.filter(({ isBroken }) => isBroken).length);
  yield {
    claim: `${title}: as the rate grows, plain descent breaks first, Algorithm 1 later, and Algorithm 2 not at all`,
    ours: `they end above their start at ${broken.join(", ")} of ${RATES.length} rates`,
    holds: broken[0] > broken[1] && broken[1] > 0 && broken[2] === 0,
  };
  const scores = Object.entries(runs).map(([name, own]) => ({
    name,
    ...twoClassScores(byBestPath(bestOf(own).fitted, training)),
  }));
  yield {
    claim: `${title}: the adaptive schemes label the training set better (accuracy 0.90 against 0.88, correlation 0.85 against 0.83)`,
    ours: scores.map(({ name, text }) => `${name} ${text}`).join("; "),
    holds: scores.slice(1).every((own) => own.accuracy > scores[0].accuracy && own.correlation > scores[0].correlation),
  };
  const fits = await Promise.all(
    [withStage(source, ""), source].map((text) => trellis.compile(text).fit(training, QUIET)),
  );
  for (const [decoding, confusionOf] of Object.entries({ "the best path": byBestPath, "the posterior": byPosterior })) {
    const [ml, cml] = fits.map((fitted) => twoClassScores(confusionOf(fitted, test, membraneStates)));
    yield {
      claim: `${title}: by ${decoding}, untuned CML labels new sequences better than ML (the paper holds none out)`,
      ours: `ML ${ml.text}; CML ${cml.text}`,
      holds: cml.correlation > ml.correlation,
    };
  }
}

export default async function* claims({ trellis, data, model }) {
  const simulated = simulatedProteins(48);
  yield* claimsOn(
    trellis,
    "A simulated cycle",
    model("cycle"),
    /^s\.[3478]$/,
    simulated.slice(0, 16).flat(),
    simulated.slice(16).flat(),
  );
  const file = data && join(data, "membrane-proteins", "49_prot.3line");
  if (!file || !existsSync(file)) {
    yield { claim: "The same on beta-barrel proteins", ours: "needs --data DIR with membrane-proteins/49_prot.3line" };
    return;
  }
  const proteins = proteinsIn(file);
  const [training, test] = [true, false].map((side) => proteins.filter((_, i) => (i % 3 === 1) === side).flat());
  yield* claimsOn(trellis, "16 beta barrels", model("barrel"), /^s\.[ud]/, training, test);
}

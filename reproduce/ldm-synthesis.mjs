import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { compileModel, simulator } from "./synthesis-simulation.mjs";

const TRAINING = { restarts: 1, standardErrors: false };
const GIVEN = { given: ["phone"] };

/** The thesis counts neither the bigram nor the durations. */
function parametersOf({ result }) {
  const labels = result.values.phone.length;
  return result.freeParameters - (labels + 1) * (labels - 1) - 2 * labels;
}

async function* parameterCounts({ trellis, model }) {
  const data = simulator({ labels: 2, p: 40 })(2);
  for (const [name, each, shared] of [
    ["first-order", 600, 0],
    ["diagonal", 530, 0],
    ["second-order", 710, 0],
    ["tied", 130, 400],
    ["autoregressive-diagonal", 200, 0],
  ]) {
    const constants = name.startsWith("auto") ? undefined : { N: 10 };
    const compiled = compileModel(trellis, model, name, { width: 40, constants });
    const count = (parametersOf(await compiled.fit(data, { ...TRAINING, iterations: 0 })) - shared) / 6;
    yield {
      claim: `With n = 10 and m = 40, ${name}.trl has ${each} parameters a model${shared ? `, and ${shared} shared` : ""}.`,
      ours: `${count}`,
      holds: count === each,
    };
  }
}

function* oscillation({ trellis }) {
  const turns = (F, G) => {
    const source = `model Ringing {
      data y: real
      segment phone: {a} from "phone" ~ Categorical([1]) {
        duration ~ Poisson(20, max: 40)
        state z: real ~ Normal(${F} * z[t-1] + ${G} * before[t-1], variance: 1)
        start z ~ Normal(1, variance: 1)
        state before: real ~ Normal(z[t-1], variance: 0)
        start before ~ Normal(1, variance: 1)
        emit y ~ Normal(z, variance: 1)
      }
    }`;
    const { y } = trellis.compile(source).generate({ phone: new Array(40).fill("a") });
    return y.filter((value, t) => (value - y[t - 1]) * (y[t + 1] - value) < 0).length;
  };
  const [first, second] = [turns(0.9, 0), turns(1.6, -0.9)];
  yield {
    claim: "A diagonal second-order model oscillates slowly, where a first-order one can only decay.",
    ours: `turning points in 40 frames: first order ${first}, second order ${second}`,
    holds: first === 0 && second > 1 && second < 20,
  };
}

async function* simulated({ trellis, model }) {
  const draw = simulator({ labels: 4, p: 6 });
  const [training, heldOut] = [draw(12), draw(12)];
  const fit = (name, edit = (text) => text) =>
    compileModel(trellis, model, name, {
      width: 6,
      constants: { N: 2 },
      edit: (text) => edit(text.replace("10, maxRadius: 0.99", "40")),
    }).fit(training, TRAINING);
  const names = ["first-order", "second-order", "diagonal", "critically-damped", "tied"];
  const fits = {};
  for (const name of names) fits[name] = await fit(name);
  const gains = Object.values(fits).flatMap(({ result: { trace } }) => trace.slice(1).map((log, i) => log - trace[i]));
  yield {
    claim: "Simulated: the training likelihood rises under every form of EM.",
    ours: `the least of ${gains.length} gains is ${Math.min(...gains).toPrecision(2)}`,
    holds: Math.min(...gains) > -1e-6,
  };
  const perFrame = (fitted) => fitted.score(heldOut, GIVEN).logLikelihood / heldOut.y.length;
  const told = (name, fitted) => `${name} ${perFrame(fitted).toFixed(3)} with ${parametersOf(fitted)} parameters`;
  yield {
    claim: "Simulated: on second-order data, diagonal second order beats full first order.",
    ours: `held-out log-likelihood a frame: ${told("diagonal", fits.diagonal)}, ${told("first order", fits["first-order"])}`,
    holds: perFrame(fits.diagonal) > perFrame(fits["first-order"]),
  };
  const merged = await fit("diagonal", (text) =>
    text
      .replaceAll("phone, part", "pair, part")
      .replace("let N", "let pair = map(phone, {[p0, p1]: a, _: b})\n  let N"));
  yield {
    claim: "Simulated: where one H serves all, tying it costs less than merging models.",
    ours: `held-out log-likelihood a frame: ${told("tied", fits.tied)}, ${told("merged", merged)}`,
    holds: perFrame(fits.tied) > perFrame(merged),
  };
}

async function* arctic({ trellis, model, data }) {
  const folder = data && join(data, "arctic-slt");
  if (!folder || !existsSync(folder)) {
    yield {
      claim: "On real speech, second order beats first order, which beats the autoregressive HMM.",
      ours: "needs `--data DIR`, with CMU ARCTIC's speaker slt in DIR/arctic-slt",
      holds: undefined,
    };
    return;
  }
  const readFile = (path) => readFileSync(resolve(folder, path));
  const [training, test] = ["train.csv", "test.csv"].map((name) => trellis.readCsv(readFile(name), name, { readFile }));
  const measured = (name, fitted, options) => ({
    name,
    fitted,
    ...fitted.evaluate(test, { mcd: "kubichek", ...options }),
  });
  const system = async (name) => measured(name, await compileModel(trellis, model, name).fit(training, TRAINING));
  const told = ({ name, mcd, fitted }) => `${name} ${mcd.toFixed(3)} dB (${parametersOf(fitted)} parameters)`;
  function nearer(text, thesis, a, b) {
    const gaps = a.sequences.map(({ mcd }, s) => b.sequences[s].mcd - mcd);
    const gap = b.mcd - a.mcd;
    const error = Math.sqrt(gaps.reduce((total, own) => total + (own - gap) ** 2, 0) / (gaps.length - 1) / gaps.length);
    return {
      claim: `ARCTIC, held-out MCD: ${text} (in the thesis, ${thesis}).`,
      ours: `${told(a)}, ${told(b)}; gain ${gap.toFixed(3)} ± ${error.toFixed(3)}, which must be two standard errors`,
      holds: gap > 2 * error,
    };
  }
  const [diagonal, first] = [await system("diagonal"), await system("first-order")];
  yield nearer("diagonal second order beats first order", "4.06 to 4.08", diagonal, first);
  const autoregressive = await system("autoregressive-diagonal");
  yield nearer("first order beats the autoregressive HMM", "4.08 to 4.43", first, autoregressive);
  yield nearer("diagonal second order beats the autoregressive HMM", "4.06 to 4.43", diagonal, autoregressive);
  yield nearer("full second order beats first order", "4.06 to 4.08", await system("second-order"), first);
  const blended = measured("weight 0.5", diagonal.fitted, { boundaryWeight: 0.5 });
  yield nearer("a boundary weight of 1 is best", "always", diagonal, blended);
  const tied = await system("tied");
  yield {
    claim: "ARCTIC, held-out MCD: tying H costs little, here under 1% (in the thesis, 4.08 to 4.06).",
    ours: `${told(tied)}, ${told(diagonal)}`,
    holds: tied.mcd < 1.01 * diagonal.mcd,
  };
}

export default async function* (setting) {
  yield* arctic(setting);
  yield* parameterCounts(setting);
  yield* oscillation(setting);
  yield* simulated(setting);
}

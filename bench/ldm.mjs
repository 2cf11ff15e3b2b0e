import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "esbuild";
import { compileModel, simulator } from "../reproduce/ldm-simulation.mjs";

const SIZES = { labels: 40, p: 39, q: 9 };
const [TRAINING, TEST, ITERATIONS, ROUNDS] = [200, 5, 3, 3];
const AGREEMENT = 1e-9;

const model = (name) =>
  readFileSync(new URL(`../src/stdlib/models/ldm-recognition/${name}.trl`, import.meta.url), "utf8");

/** The public library cannot turn the cache off, so this builds one whose scorers take its size from `setting`. */
async function libraryWith(setting) {
  const folder = mkdtempSync(join(tmpdir(), "trellis-bench-"));
  const outfile = join(folder, "library.mjs");
  const contents = `export * from "./api/index.js"; export * from "./runtime/engines/segment/kalman/kalman-scorer.js";`;
  const resolveDir = fileURLToPath(new URL("../src", import.meta.url));
  try {
    const define = { TRELLIS_VERSION: '"bench"' };
    await build({ stdin: { contents, resolveDir }, bundle: true, format: "esm", target: "es2023", define, outfile });
    const library = await import(pathToFileURL(outfile));
    const { prototype } = library.KalmanScorer;
    const { prepare } = prototype;
    prototype.prepare = function () {
      if (!setting.isCached) this.cacheLength = 0;
      prepare.call(this);
    };
    return library;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function train({ trellis, training }) {
  const times = [];
  const onProgress = () => times.push(performance.now());
  const options = { iterations: ITERATIONS, tolerance: 0, restarts: 1, threads: 1, onProgress };
  const fitted = await compileModel(trellis, model, "ldm", { width: SIZES.p }).fit(training, options);
  return { times, answer: fitted.logLikelihood, saved: fitted.save() };
}

/** Each round has a fit of its own, so it pays for filling the cache. */
function classify({ trellis, test }, saved) {
  const fitted = trellis.loadFit(saved);
  const start = performance.now();
  const { logLikelihood } = fitted.score(test, { given: ["phone.first"] });
  return { times: [start, performance.now()], answer: logLikelihood };
}

/** Yields each workload's name, and its runs with the cache and without it. */
async function* runs() {
  const setting = { isCached: true };
  const draw = simulator(SIZES);
  const problem = { trellis: await libraryWith(setting), training: draw(TRAINING), test: draw(TEST) };
  const inTurns = async (work, rounds) => {
    const [cached, uncached] = [[], []];
    for (let round = 0; round < 2 * rounds; round++) {
      setting.isCached = round % 2 === 0;
      (setting.isCached ? cached : uncached).push(await work());
    }
    const [[{ answer }], [{ answer: other }]] = [cached, uncached];
    if (!(Math.abs(answer - other) <= AGREEMENT * Math.abs(other)))
      throw new Error(`the cache gives ${answer} in place of ${other}`);
    return { cached, uncached };
  };
  const frames = ({ x }) => `${x.length.toLocaleString("en")} frames`;
  const trained = await inTurns(() => train(problem), 1);
  yield { name: `an EM iteration on timed labels, ${frames(problem.training)}`, ...trained };
  const classified = await inTurns(() => classify(problem, trained.cached[0].saved), ROUNDS);
  yield { name: `classification, ${frames(problem.test)}`, ...classified };
}

export const ldmBenchmark = {
  title: `Cached covariances in ${SIZES.labels} linear dynamic models, with ${SIZES.q} states and ${SIZES.p} outputs`,
  runs,
};

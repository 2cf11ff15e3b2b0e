import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { compile } from "../dist/node.js";
import { fit, gaussianHmm } from "./hmm.mjs";
import { runJags } from "./jags.mjs";

const ROUNDS = 3;
const SAMPLING = { chains: 4, warmup: 1000, iterations: 50_000 };
/** The two samplers' posterior means may differ by this many standard errors. */
const AGREEMENT = 5;

const range = (count) => Array.from({ length: count }, (_, i) => i);
const mean = (values) => values.reduce((a, b) => a + b) / values.length;

async function* iterationRows({ typicalTime }) {
  const problem = gaussianHmm(16, 13, 200, 1000);
  const stages = ["em()", "vb()", "gibbs(chains: 1)"];
  const runs = stages.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [s, stage] of stages.entries())
      runs[s].push(
        await fit({ ...problem, source: problem.source.replace(/}$/, `fit { ${stage} }\n}`), iterations: 12 }),
      );
  }
  const times = runs.map(typicalTime);
  for (const [s, stage] of stages.entries())
    yield [`\`${stage}\``, times[s].toFixed(0), (times[s] / times[0]).toFixed(2)];
}

/** From the spread of the means of long batches, so that both samplers are measured by the same rule. */
function summarised(chains) {
  const all = chains.flat();
  const centre = mean(all);
  const size = Math.floor(chains[0].length / 50);
  const batches = chains.flatMap((chain) => range(50).map((b) => mean(chain.slice(b * size, (b + 1) * size))));
  const error = Math.sqrt(mean(batches.map((batch) => (batch - centre) ** 2)) / (batches.length - 1));
  return { centre, error, effective: mean(all.map((value) => (value - centre) ** 2)) / error ** 2 };
}

/** Sorting each draw's rates undoes label switching. */
const ratesOf = (draws) =>
  draws[0][0].map((_, k) => summarised(draws.map((chain) => chain.map((rates) => rates.toSorted((a, b) => a - b)[k]))));
const perSecond = (rates, time) => (1000 * Math.min(...rates.map(({ effective }) => effective))) / time;

async function runTrellis(counts, states) {
  const model = compile(`model Quakes {
    data count: int
    state s: 1..${states} ~ Markov()
    emit count ~ Poisson() per s
    prior count.rate ~ Gamma(shape: 1, rate: 0.05)
    fit { gibbs(${Object.entries(SAMPLING).map((pair) => pair.join(": "))}) }
  }`);
  const started = performance.now();
  const fitted = await model.fit({ count: counts }, { threads: 1 });
  const time = performance.now() - started;
  const columns = fitted.draws();
  const draws = range(SAMPLING.chains).map(() => []);
  columns[".chain"].forEach((chain, i) => {
    draws[chain - 1].push(range(states).map((k) => columns[`count.rate[${k + 1}]`][i]));
  });
  return { time, draws };
}

async function* samplingRows({ data }) {
  const file = data && join(data, "time-series/earthquakes.csv");
  if (!file || !existsSync(file)) return yield ["", "absent (it needs --data)", "", "", ""];
  const counts = readFileSync(file, "utf8")
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => Number(line.split(",")[1]));
  for (const states of [2, 3]) {
    const own = await runTrellis(counts, states);
    const peer = runJags({ counts, states, ...SAMPLING });
    const ours = ratesOf(own.draws);
    const speed = perSecond(ours, own.time);
    if (peer.absent) {
      yield [states, speed.toFixed(0), `JAGS is absent (${peer.absent})`, "", ""];
      continue;
    }
    const theirs = ratesOf(peer.draws);
    const k = ours.findIndex(
      ({ centre, error }, i) => Math.abs(centre - theirs[i].centre) > AGREEMENT * Math.hypot(error, theirs[i].error),
    );
    if (k >= 0)
      throw new Error(`JAGS gives ${theirs[k].centre} for rate ${k + 1}, but Trellis gives ${ours[k].centre}`);
    const other = perSecond(theirs, peer.time);
    yield [states, speed.toFixed(0), `JAGS ${peer.version}`, other.toFixed(0), `${(speed / other).toFixed(1)}×`];
  }
}

export const bayesBenchmarks = [
  {
    title: "An iteration of each Bayesian method, on 16 states, 13-dimensional, 200 × 1,000 frames",
    columns: ["stage", "ms", "in EM iterations"],
    rows: iterationRows,
  },
  {
    title: "Effective draws a second of a Bayesian Poisson chain, on the yearly counts of major earthquakes",
    columns: ["states", "Trellis", "peer", "peer's", "ratio"],
    rows: samplingRows,
  },
];

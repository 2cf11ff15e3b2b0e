import { execFileSync } from "node:child_process";
import { cpus } from "node:os";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { bayesBenchmarks } from "./bayes.mjs";
import { crfBenchmark } from "./crf.mjs";
import { csvBenchmark } from "./csv.mjs";
import { editorBenchmark } from "./editor.mjs";
import { gradientBenchmark } from "./gradient.mjs";
import { hmmBenchmarks } from "./hmm.mjs";
import { kalmanFilterBenchmark } from "./kalman-filter.mjs";
import { ldmBenchmark } from "./ldm.mjs";
import { longBenchmark } from "./long-sequence.mjs";
import { netBenchmarks } from "./nets.mjs";
import { checkAgreement, runPeer } from "./peer.mjs";
import { playgroundBenchmark } from "./playground.mjs";
import { runsBenchmark } from "./runs.mjs";
import { shardBenchmark } from "./shards.mjs";
import { smootherSuite } from "./smoother.mjs";
import { speechBenchmark } from "./speech.mjs";
import { structureBenchmark } from "./structure.mjs";

/**
 * A suite's `run` and its `peers`, which are scripts in `peers/`, give clock readings and an answer. The answers may
 * differ by `agreement` times the larger of 1 and their size. A workload makes its problem only when asked, and
 * gives `{absent}` if it lacks its data.
 */
const SUITES = [smootherSuite];
/** Benchmarks that give their own rows. */
const TABLES = [
  ...hmmBenchmarks,
  speechBenchmark,
  kalmanFilterBenchmark,
  longBenchmark,
  crfBenchmark,
  gradientBenchmark,
  runsBenchmark,
  structureBenchmark,
  ...bayesBenchmarks,
  ...netBenchmarks,
  playgroundBenchmark,
  editorBenchmark,
  csvBenchmark,
  shardBenchmark,
];

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const intervals = (times) => times.slice(1).map((time, i) => time - times[i]);
const typicalTime = (runs) => median(runs.flatMap(({ times }) => intervals(times)));
const printRow = (...cells) => console.log(`| ${cells.join(" | ")} |`);

async function compare({ peers, agreement, run }, { name, make }, options) {
  const problem = make(options);
  if (problem.absent) return printRow(name, `absent (${problem.absent})`, "", "", "");
  const own = [];
  const others = new Map(peers.map((peer) => [peer, []]));
  for (let round = 0; round < options.rounds; round++) {
    own.push(await run(problem));
    for (const [peer, runs] of others) if (!runs[0]?.absent) runs.push(runPeer(peer, problem));
  }
  const time = typicalTime(own);
  for (const [peer, runs] of others) {
    const [{ absent, version, answer }] = runs;
    if (absent) {
      printRow(name, time.toFixed(0), `${peer} is absent (${absent})`, "", "");
      continue;
    }
    checkAgreement(`${name}: ${peer}`, own[0].answer, answer, agreement);
    const theirs = typicalTime(runs);
    printRow(name, time.toFixed(0), `${peer} ${version}`, theirs.toFixed(0), `${(theirs / time).toFixed(1)}×`);
  }
}

function wallTime(...args) {
  const cwd = fileURLToPath(new URL("..", import.meta.url));
  const once = () => {
    const start = performance.now();
    execFileSync(process.execPath, args, { cwd, stdio: "pipe" });
    return performance.now() - start;
  };
  return median(Array.from({ length: 11 }, once)).toFixed(0);
}

const { values: options, positionals } = parseArgs({
  options: { rounds: { type: "string", default: "3" }, data: { type: "string" }, frames: { type: "string" } },
  allowPositionals: true,
});
// Each side runs this many times, in turns.
options.rounds = Number(options.rounds);
if (!(Number.isInteger(options.rounds) && options.rounds >= 1))
  throw new Error("--rounds must be a whole number from 1 up");
// npm runs scripts from the package's root, and says where it was called from.
options.data &&= resolve(process.env.INIT_CWD ?? ".", options.data);
const [wanted = ""] = positionals;
console.log(`${cpus()[0]?.model}, Node ${process.versions.node}, one thread unless a row says otherwise.`);
for (const suite of SUITES) {
  const workloads = suite.workloads.filter(({ name }) => name.includes(wanted));
  if (workloads.length === 0) continue;
  console.log(`\n${suite.title}:\n`);
  printRow("workload", "Trellis, ms", "peer", "peer, ms", "ratio");
  printRow(...new Array(5).fill("---"));
  for (const workload of workloads) await compare(suite, workload, options);
}
if (ldmBenchmark.title.includes(wanted)) {
  console.log(`\n${ldmBenchmark.title}:\n`);
  printRow("workload", "cached, ms", "uncached, ms", "ratio");
  printRow(...new Array(4).fill("---"));
  for await (const { name, cached, uncached } of ldmBenchmark.runs()) {
    const [time, other] = [cached, uncached].map(typicalTime);
    printRow(name, time.toFixed(0), other.toFixed(0), `${(other / time).toFixed(1)}×`);
  }
}
for (const { title, columns, rows } of TABLES.filter(({ title }) => title.includes(wanted))) {
  console.log(`\n${title}:\n`);
  printRow(...columns);
  printRow(...columns.map(() => "---"));
  for await (const row of rows({ typicalTime, ...options })) printRow(...row);
}
const check = wallTime("dist/trellis.js", "check", "examples/seasons.trl");
console.log(
  `\n\`trellis check examples/seasons.trl\`: ${check} ms, of which Node's own start is ${wallTime("-e", "")} ms.`,
);

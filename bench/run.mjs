import { execFileSync } from "node:child_process";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";
import { compile } from "../dist/node.js";
import { runPeer } from "./peer.mjs";
import { ITERATIONS, ROUNDS, workloads } from "./workloads.mjs";

/** The relative difference allowed between the two sides' log-likelihoods after the last iteration. */
const AGREEMENT = 1e-9;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const intervals = (times) => times.slice(1).map((time, i) => time - times[i]);
const iterationTime = (runs) => median(runs.flatMap(({ times }) => intervals(times)));
const printRow = (...cells) => console.log(`| ${cells.join(" | ")} |`);

async function runTrellis({ source, frames, dimensions, lengths }) {
  const sequence = lengths.flatMap((length, index) => new Array(length).fill(index));
  const rowAt = (_, t) => Array.from(frames.subarray(t * dimensions, (t + 1) * dimensions));
  const times = new Map();
  const { logLikelihood } = await compile(source).fit(
    { sequence, y: dimensions === 1 ? frames : sequence.map(rowAt) },
    {
      iterations: ITERATIONS,
      tolerance: 0,
      threads: 1,
      onProgress: ({ iteration }) => times.set(iteration, performance.now()),
    },
  );
  return { times: [...times.values()], logLikelihood };
}

async function compare({ name, peers, make }) {
  const problem = make();
  const own = [];
  const others = new Map(peers.map((peer) => [peer, []]));
  for (let round = 0; round < ROUNDS; round++) {
    own.push(await runTrellis(problem));
    for (const [peer, runs] of others) if (!runs[0]?.absent) runs.push(runPeer(peer, problem, ITERATIONS));
  }
  const time = iterationTime(own);
  for (const [peer, runs] of others) {
    const [{ absent, version, logLikelihood }] = runs;
    if (absent) {
      printRow(name, time.toFixed(0), `${peer} is absent (${absent})`, "", "");
    } else if (Math.abs(own[0].logLikelihood / logLikelihood - 1) < AGREEMENT) {
      const theirs = iterationTime(runs);
      printRow(name, time.toFixed(0), `${peer} ${version}`, theirs.toFixed(0), `${(theirs / time).toFixed(1)}×`);
    } else {
      throw new Error(`${name}: the log-likelihood is ${own[0].logLikelihood}, but ${peer}'s is ${logLikelihood}`);
    }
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

const [wanted = ""] = process.argv.slice(2);
console.log(`${cpus()[0]?.model}, Node ${process.versions.node}. One EM iteration on one thread.\n`);
printRow("workload", "Trellis, ms", "peer", "peer, ms", "ratio");
printRow(...new Array(5).fill("---"));
for (const workload of workloads.filter(({ name }) => name.startsWith(wanted))) await compare(workload);
const check = wallTime("dist/trellis.js", "check", "examples/seasons.trl");
console.log(
  `\n\`trellis check examples/seasons.trl\`: ${check} ms, of which Node's own start is ${wallTime("-e", "")} ms.`,
);

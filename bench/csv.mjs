import { execFileSync } from "node:child_process";
import {
  closeSync,
  createReadStream,
  fstatSync,
  mkdtempSync,
  openSync,
  readSync,
  rmSync,
  statSync,
  writeSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const WIDTH = 10;
const ROUNDS = 3;
const WORKLOADS = [
  { frames: 100_000, digits: 6 },
  { frames: 1_000_000, digits: 6 },
  { frames: 1_000_000, digits: 17 },
];
const script = fileURLToPath(import.meta.url);

function writeTable(path, { frames, digits }) {
  const file = openSync(path, "w");
  let state = 1;
  const cell = () => {
    state = (state * 48271) % 2147483647;
    return (200 * (state / 2147483647) - 100).toPrecision(digits);
  };
  const row = () => `${Array.from({ length: WIDTH }, cell).join()}\n`;
  writeSync(file, `${Array.from({ length: WIDTH }, (_, d) => `y${d + 1}`).join()}\n`);
  for (let done = 0; done < frames; done += 1000) writeSync(file, Array.from({ length: 1000 }, row).join(""));
  closeSync(file);
}

function bytesAt(path) {
  const file = openSync(path, "r");
  const buffer = new Uint8Array(1 << 16);
  return {
    length: fstatSync(file).size,
    subarray: (start, end) => buffer.subarray(0, readSync(file, buffer, 0, end - start, start)),
  };
}

/** Each loads its code, and gives a function from a file to its numbers. */
const READERS = {
  async trellis(bundle) {
    const { readCsv } = await import(pathToFileURL(bundle));
    return (path) => {
      const table = readCsv(bytesAt(path), path);
      return table.read({ numbers: [[...table.header.keys()]], texts: [] }, false).numbers[0];
    };
  },
  async papaparse() {
    const { default: Papa } = await import("papaparse");
    return (path, frames) =>
      new Promise((resolve) => {
        const values = new Float64Array(frames * WIDTH);
        let count = -WIDTH;
        const chunk = ({ data }) => {
          for (const row of data) for (const cell of row) if (count++ >= 0) values[count - 1] = Number(cell);
        };
        Papa.parse(createReadStream(path, "utf8"), { delimiter: ",", chunk, complete: () => resolve(values) });
      });
  },
};

/** In a process of its own, so that the peak of memory is this reader's. */
async function measure(reader, bundle, path, frames) {
  const read = await READERS[reader](bundle);
  const base = process.memoryUsage.rss();
  const start = performance.now();
  const values = await read(path, Number(frames));
  const time = performance.now() - start;
  const memory = (1024 * process.resourceUsage().maxRSS - base) / values.byteLength;
  console.log(JSON.stringify({ time, memory, sum: values.reduce((total, value) => total + value, 0) }));
}

async function* rows() {
  const folder = mkdtempSync(join(tmpdir(), "trellis-bench-"));
  const [bundle, path] = [join(folder, "reader.mjs"), join(folder, "table.csv")];
  try {
    // The library parses cells only for a model, so the reader is bundled on its own.
    const { build } = await import("esbuild");
    const entryPoints = [fileURLToPath(new URL("../src/data/csv.ts", import.meta.url))];
    await build({ entryPoints, bundle: true, format: "esm", outfile: bundle });
    for (const workload of WORKLOADS) {
      writeTable(path, workload);
      const run = (reader) =>
        JSON.parse(execFileSync(process.execPath, [script, reader, bundle, path, workload.frames]));
      const runs = Array.from({ length: ROUNDS }, () => Object.keys(READERS).map(run));
      const [own, peer] = [0, 1].map(
        (side) => runs.map((pair) => pair[side]).sort((a, b) => a.time - b.time)[ROUNDS >> 1],
      );
      if (own.sum !== peer.sum) throw new Error(`Papa Parse's numbers sum to ${peer.sum}, but Trellis's to ${own.sum}`);
      const megabytes = statSync(path).size / 1e6;
      yield [
        `${workload.frames.toLocaleString("en")} × ${WIDTH}, ${workload.digits} digits, ${megabytes.toFixed(0)} MB`,
        ...[own, peer].map(({ time }) => ((1000 * megabytes) / time).toFixed(0)),
        `${(peer.time / own.time).toFixed(1)}×`,
        own.memory.toFixed(1),
      ];
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const csvBenchmark = {
  title: "Loading a numeric CSV file",
  columns: ["table", "Trellis, MB/s", "Papa Parse, MB/s", "ratio", "peak memory over the numbers' size"],
  rows,
};

if (process.argv[1] === script) await measure(...process.argv.slice(2));

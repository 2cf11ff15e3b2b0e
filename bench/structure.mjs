import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { compile, readCsv } from "../dist/node.js";

const FOLDER = new URL("../src/stdlib/models/structure-search/", import.meta.url);
const readImport = (file) => ({ file, source: readFileSync(new URL(file, FOLDER), "utf8") });

async function timed(work) {
  const [before, start] = [process.cpuUsage(), performance.now()];
  const result = await work();
  const { user, system } = process.cpuUsage(before);
  return { result, cells: [(user + system) / 1e6, (performance.now() - start) / 1e3].map((own) => own.toFixed(0)) };
}

async function* rows({ data }) {
  const folder = data && join(data, "arctic-slt");
  if (!folder || !existsSync(folder)) return yield ["absent (needs `--data DIR`, with DIR/arctic-slt)", "", "", ""];
  const readFile = (path) => readFileSync(join(folder, path));
  const [train, test] = ["train.csv", "test.csv"].map((name) => readCsv(readFile(name).toString(), name, { readFile }));
  for (const name of ["mdl-sss", "vb-sss"]) {
    const model = compile(readImport(`${name}.trl`).source, { readImport });
    const { result: fit, cells } = await timed(() => model.fit(train, { threads: 1 }));
    const states = fit.result.values.s.length;
    yield [`\`${name}\`, from the audio to the fit`, states, ...cells];
    const { result, cells: decoding } = await timed(() => fit.evaluate(test));
    yield [`free recognition of the test set: ${(100 * result.errorRate).toFixed(1)}% errors`, states, ...decoding];
  }
}

export const structureBenchmark = {
  title: "Successive state splitting on ARCTIC, whose target is 120 s",
  columns: ["workload", "states", "processor, s", "clock, s"],
  rows,
};

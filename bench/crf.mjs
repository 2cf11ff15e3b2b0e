import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const CLI = fileURLToPath(new URL("../dist/trellis.js", import.meta.url));
const REPORT_MEMORY =
  "data:text/javascript,process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))";
const F1_MARGIN = 0.0005;
const COLUMNS = ["word", "pos"];
/** CRFsuite's chunking templates, as a column and its offsets. */
const TEMPLATES = [
  ...[[-2], [-1], [0], [1], [2], [-1, 0], [0, 1]].map((offsets) => [0, offsets]),
  ...[1, 2, 3].flatMap((length) =>
    Array.from({ length: 6 - length }, (_, first) => [1, Array.from({ length }, (_, i) => first + i - 2)]),
  ),
];

function modelText() {
  const entries = TEMPLATES.map(([column, offsets]) => {
    const reads = offsets.map((offset) => `${COLUMNS[column]}[t${offset < 0 ? "" : "+"}${offset}]`);
    return reads.length > 1 ? `cross(${reads.join(", ")})` : reads[0];
  });
  return `model Chunking {
  data word: symbol from 1
  data pos: symbol from 2
  state tag: symbol from 3
  feature pair = 1, tag[t-1] per tag
  feature context = ${entries.join(", ")} per tag
  prior pair.weights ~ Normal(0, variance: 1)
  prior context.weights ~ Normal(0, variance: 1)
}`;
}

const sentencesIn = (path) =>
  readFileSync(path, "utf8")
    .trim()
    .split(/\n\s*\n/)
    .map((sentence) => sentence.split("\n").map((line) => line.split(" ")));

const attributesOf = (rows) =>
  rows.map((_, t) =>
    TEMPLATES.flatMap(([column, offsets], k) => {
      const cells = offsets.map((offset) => rows[t + offset]?.[column]);
      return cells.includes(undefined) ? [] : `${k}=${cells.join("|")}`;
    }),
  );

function chunksOf(tags) {
  const continues = (t) => tags[t]?.startsWith("I-") && tags[t - 1]?.slice(2) === tags[t].slice(2);
  return tags.flatMap((tag, from) => {
    if (tag === "O" || continues(from)) return [];
    let to = from + 1;
    while (continues(to)) to++;
    return `${from} ${to} ${tag.slice(2)}`;
  });
}

function f1Of(sentences, tagged) {
  let [found, total] = [0, 0];
  sentences.forEach((rows, s) => {
    const [right, own] = [chunksOf(rows.map((row) => row[2])), chunksOf(tagged[s])];
    found += own.filter((chunk) => right.includes(chunk)).length;
    total += right.length + own.length;
  });
  return (2 * found) / total;
}

function timed(work) {
  const start = performance.now();
  const result = work();
  return { result, seconds: (performance.now() - start) / 1000 };
}

function trellis(...args) {
  const run = spawnSync(process.execPath, ["--import", REPORT_MEMORY, CLI, ...args], { encoding: "utf8" });
  if (run.status !== 0) throw new Error(run.stderr);
  return run;
}

function ownRun(folder, train, threads) {
  const [model, fit] = ["model.trl", `fit-${threads}.json`].map((name) => join(folder, name));
  writeFileSync(model, modelText());
  const { result, seconds } = timed(() => trellis("fit", model, train, "-o", fit, "--threads", String(threads)));
  return { seconds, fit, megabytes: Number(/peak (\d+)/.exec(result.stderr)[1]) / 1024 };
}

function peerRun({ Trainer, Tagger }, folder, train, test) {
  const path = join(folder, "model.crfsuite");
  const { seconds } = timed(() => {
    const trainer = new Trainer({ debug: false });
    for (const rows of sentencesIn(train))
      trainer.append(
        attributesOf(rows),
        rows.map((row) => row[2]),
      );
    trainer.train(path);
  });
  const [tagger, sentences] = [new Tagger(), sentencesIn(test)];
  tagger.open(path);
  const tagged = sentences.map((rows) => tagger.tag(attributesOf(rows)));
  return { seconds, f1: f1Of(sentences, tagged) };
}

function installedPeer() {
  try {
    return createRequire(import.meta.url)("crfsuite");
  } catch {
    return undefined;
  }
}

function* rows({ data = "" }) {
  const [train, test] = ["train.txt", "test.txt"].map((name) => join(data, "conll2000-chunking", name));
  if (!data || !existsSync(train)) return yield ["absent (needs --data)", "", "", "", ""];
  const folder = mkdtempSync(join(tmpdir(), "trellis-crf-"));
  try {
    const runs = [1, 2].map((threads) => ownRun(folder, train, threads));
    if (!readFileSync(runs[0].fit).equals(readFileSync(runs[1].fit))) throw new Error("the fit depends on the threads");
    const { f1 } = JSON.parse(trellis("eval", runs[0].fit, test, "--json").stdout);
    const peer = installedPeer();
    const theirs = peer && peerRun(peer, folder, train, test);
    if (theirs && !(f1 > theirs.f1 - F1_MARGIN)) throw new Error(`Trellis's F1 is ${f1}, and CRFsuite's ${theirs.f1}`);
    for (const [i, { seconds, megabytes }] of runs.entries()) {
      const ratio = theirs ? `${(theirs.seconds / seconds).toFixed(1)}×` : "";
      yield [`Trellis, --threads ${i + 1}`, seconds.toFixed(1), f1.toFixed(4), megabytes.toFixed(0), ratio];
    }
    if (theirs) yield ["CRFsuite", theirs.seconds.toFixed(1), theirs.f1.toFixed(4), "", ""];
    else yield ["CRFsuite is absent", "", "", "", ""];
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const crfBenchmark = {
  title: "A chunker for CoNLL-2000",
  columns: ["trainer", "seconds", "test F1", "peak memory, MB", "ratio"],
  rows,
};

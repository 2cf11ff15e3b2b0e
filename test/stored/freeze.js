// `npm run build && node test/stored/freeze.js vN` stores what today's build writes, for later ones to open.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { compile, loadFit, readCsv, toCsv } from "../../dist/node.js";
import { answersOf, recordings } from "./answers.js";

const MOST_ROWS = 160;
const QUICK = { iterations: 3, restarts: 1, tolerance: 0, threads: 1 };

function ofGallery({ model, data, simulate, method }) {
  const source = readFileSync(model, "utf8");
  const name = [basename(model, ".trl"), ...(method ? [method] : [])].join("-");
  const options = { ...QUICK, method, ...(method === "gibbs" && { iterations: 600, chains: 2, warmup: 590 }) };
  if (data) {
    const text = readFileSync(data, "utf8");
    const isSeries = !text.startsWith("sequence");
    return { name, source, options, csv: isSeries ? `${text.trim().split("\n", MOST_ROWS).join("\n")}\n` : text };
  }
  const truth = compile(source.replace(/}\s*$/, `${simulate.values.join("\n")}\n}`));
  const sample = truth.sample({
    length: Math.min(simulate.length, MOST_ROWS),
    count: Math.min(simulate.count ?? 1, 9),
  });
  return { name, source, options, csv: toCsv(sample).replace(/(\.\d{3})\d+/g, "$1") };
}

const OTHERS = [
  {
    name: "audio",
    source: `model Tones {
  data sound: audio
  let x = pca(deltas(cmn(mfcc(sound))), size: 3)
  state tone: 1..2 ~ Markov(topology: leftToRight)
  emit x ~ MvNormal() per tone
}`,
    options: QUICK,
  },
  {
    name: "tagger",
    source: `import "words.trl"
model Tagger {
  let LENGTH = 3
  state tag: symbol from "tag"
  feature pair = tag[t-1] per tag
  feature words = word, word[t+1], suffix(word, length: LENGTH) per tag
  prior words.weights ~ Normal(0, variance: 10)
}`,
    compiling: { constants: { LENGTH: 2 }, readImport: (file) => ({ file, source: "data word: symbol\n" }) },
    csv: "sequence,word,tag\n1,the,D\n1,geese,N\n1,landed,V\n2,a,D\n2,crane,N\n2,waited,V\n3,cranes,N\n3,danced,V\n",
    options: QUICK,
  },
];

/** A thousand draws take a megabyte. */
function withFewDraws(text) {
  const fit = JSON.parse(text);
  return `${JSON.stringify({ ...fit, draws: fit.draws?.map((chain) => chain.slice(0, 4)) })}\n`;
}

const root = join("test/stored/fixtures", process.argv[2]);
// It fails if the folder exists, since stored files are never written again.
mkdirSync(root);
const gallery = JSON.parse(readFileSync("examples/gallery.json", "utf8")).map(ofGallery);
const graphs = new Set();
for (const { name, source, compiling, csv, options } of [...gallery, ...OTHERS]) {
  const put = (file, text) => writeFileSync(join(root, name, file), text);
  const [model, data] = [compile(source, compiling), csv ? readCsv(csv) : recordings()];
  const checkpoints = [];
  const fitted = await model.fit(data, {
    ...options,
    checkpointEvery: 0,
    onCheckpoint: (text) => checkpoints.push(text),
  });
  const underWay = checkpoints.find((text) => JSON.parse(text.split("\n")[1]).position.trace.length > 0);
  mkdirSync(join(root, name));
  const saved = withFewDraws(fitted.save());
  put("fit.json", saved);
  put("expected.json", `${JSON.stringify({ options, answers: answersOf(loadFit(saved), data) })}\n`);
  if (csv) put("data.csv", csv);
  if (csv && underWay) put("checkpoint", underWay);
  if (!graphs.has(source)) put("graph.json", `${JSON.stringify(JSON.parse(model.emit("ir")))}\n`);
  graphs.add(source);
}

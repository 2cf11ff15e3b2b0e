import { readFileSync } from "node:fs";
import { resolve } from "node:path";

const [WIDTH, TICKS_A_FRAME, REACH] = [13, 100_000, 3];
/** Its residuals are the standardised frames. */
const FRAMES = `model Frames {
  data speech: audio from "path"
  let x = cmn(mfcc(speech))
  emit x ~ Normal()
}`;

const range = (count) => [...Array(count).keys()];
const weighted = (frames, weightAt) =>
  range(WIDTH).map((d) => frames.reduce((total, frame, t) => total + weightAt(t) * frame[d], 0) / frames.length);
const average = (frames) => weighted(frames, () => 1);

function regions(frames, cuts) {
  const at = (k) => Math.min(Math.round(cuts[k] * frames.length), frames.length - 1);
  return range(3).flatMap((k) => average(frames.slice(at(k), Math.max(at(k + 1), at(k) + 1))));
}

const cosines = (frames) =>
  range(3).flatMap((k) => weighted(frames, (t) => Math.cos((Math.PI * k * (t + 0.5)) / frames.length)));

/** Each gives 39 numbers, from a segment's frames, and from those with 30 ms more on each side. */
const FEATURE_SETS = {
  regions: (own) => regions(own, [0, 0.3, 0.7, 1]),
  cosines: (_, wide) => cosines(wide),
  edges: (own, wide) => [wide.slice(0, 2 * REACH), own, wide.slice(-2 * REACH)].flatMap(average),
};

export const SETS = Object.keys(FEATURE_SETS);

function tokensOf(frames, labels) {
  return labels.flatMap((line) => {
    const [start, end, phone] = line.split(" ");
    const [from, to] = [start, end].map((ticks) => Math.round(ticks / TICKS_A_FRAME) - 1).map((t) => Math.max(t, 0));
    const [own, wide] = [frames.slice(from, to), frames.slice(Math.max(from - REACH, 0), to + REACH)];
    if (own.length === 0) return [];
    const vectors = SETS.map((set) => [set, [...FEATURE_SETS[set](own, wide), 2 * Math.log(own.length)]]);
    return { phone, ...Object.fromEntries(vectors) };
  });
}

/** For each manifest, its phones, with a vector of each feature set that ends in the log duration. */
export async function phoneTokens(trellis, folder, manifests) {
  const readFile = (path) => readFileSync(resolve(folder, path));
  const linesOf = (path) => readFile(path).toString().trim().split(/\r?\n/);
  const tables = manifests.map((name) => trellis.readCsv(readFile(name), name, { readFile }));
  const fitted = await trellis.compile(FRAMES).fit(tables[0], { standardErrors: false });
  return manifests.map((name, m) => {
    const columns = fitted.residuals(tables[m]);
    const utterances = [];
    for (const [i, t] of columns.t.entries()) {
      if (t === 0) utterances.push([]);
      utterances.at(-1).push(range(WIDTH).map((d) => columns[`x.standardised.${d + 1}`][i]));
    }
    const [header, ...rows] = linesOf(name).map((line) => line.split(","));
    return rows.flatMap((row, u) => tokensOf(utterances[u], linesOf(row[header.indexOf("labels")])));
  });
}

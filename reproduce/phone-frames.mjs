import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";

// Under a standard normal, a frame's innovation is the frame itself.
const READER = `model Reader {
  data speech: audio from "path"
  let x = cmvn(mfcc(speech))
  segment phone: symbol from file("labels") ~ Markov() {
    state part: 1..1 ~ Markov() per phone
    emit x ~ Normal(0, variance: 1)
  }
}`;

export const NEEDS_ARCTIC = "needs `--data DIR`, with CMU ARCTIC's speaker slt in DIR/arctic-slt";
export const hasArctic = (data) => Boolean(data) && existsSync(join(data, "arctic-slt"));
export const percent = (share) => `${(100 * share).toFixed(1)}%`;

/** Rows of `sequence`, `phone` and 13 MFCCs `x`, for the first `count` utterances of a manifest. */
export async function arcticFrames(trellis, data, name, count) {
  const readFile = (path) => readFileSync(join(data, "arctic-slt", path));
  const lines = readFile(name).toString().trim().split(/\r?\n/);
  const table = trellis.readCsv(lines.slice(0, count + 1).join("\n"), name, { readFile });
  const reader = await trellis.compile(READER).fit(table, { iterations: 1, restarts: 1, standardErrors: false });
  const [residuals, labels] = [reader.residuals(table), reader.decode(table, { given: ["phone"] })];
  const columns = Object.keys(residuals).filter((column) => column.includes("innovation"));
  return labels.phone.map((phone, t) => ({
    sequence: labels.sequence[t],
    phone,
    x: columns.map((column) => residuals[column][t]),
  }));
}

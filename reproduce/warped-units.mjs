const PARTS = 3;
const CODE = 3;
const HIDDEN = 24;
export const WIDTH = 16;

/** Rows of `sequence`, `phone` and `y`: a loop of three-state units, whose codes pass through a random net. */
export function warpedUnits({ units, utterances, segments, seed = 1 }) {
  let state = seed;
  const uniform = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const list = (length, item) => Array.from({ length }, item);
  const matrix = (rows, columns, sd) => list(rows, () => list(columns, () => sd * normal()));
  const times = (weights, vector) => weights.map((row) => row.reduce((sum, weight, i) => sum + weight * vector[i], 0));
  const means = matrix(units, CODE, 1.2).map((centre) => list(PARTS, () => centre.map((c) => c + 0.4 * normal())));
  const [inner, outer] = [matrix(HIDDEN, CODE, 0.7), matrix(WIDTH, HIDDEN, 1.4 / Math.sqrt(HIDDEN))];
  const rows = [];
  for (let sequence = 1; sequence <= utterances; sequence++) {
    for (const unit of list(segments, () => Math.floor(uniform() * units))) {
      for (let part = 0; part < PARTS; part += uniform() < 0.4 ? 1 : 0) {
        const code = means[unit][part].map((mean) => mean + 0.5 * normal());
        const y = times(outer, times(inner, code).map(Math.tanh)).map((value) => value + 0.1 * normal());
        rows.push({ sequence, phone: `p${unit + 1}`, y });
      }
    }
  }
  return rows;
}

/** One of the card's models. `isSimulated` has it read those rows in place of audio, and `edit` rewrites each file. */
export function compileModel(trellis, model, name, { isSimulated, constants, edit = (text) => text } = {}) {
  const features = `let Width = ${WIDTH}\ndata y: real[Width]\n`;
  const text = (file) => edit(isSimulated && file === "features" ? features : model(file));
  const readImport = (path) => ({ file: path, source: text(path.replace(/\.trl$/, "")) });
  return trellis.compile(text(name), { file: `${name}.trl`, constants, readImport });
}

import { randomLcg, randomNormal } from "d3-random";

const listOf = (length, make) => Array.from({ length }, (_, i) => make(i));
const affine = (matrix, x, offset) =>
  matrix.map((row, i) => row.reduce((sum, entry, j) => sum + entry * x[j], offset[i]));

/**
 * A linear dynamic model for each label, with p numbers emitted and q in the state. Returns a function that draws
 * sequences of 34 segments, whose lengths are like those of read speech at 100 frames a second: about 8.5, at most 36.
 * `contrast` scales what tells the labels' outputs apart.
 */
export function simulator({ labels, p, q, contrast = 1, isPassed = false, seed = 1 }) {
  const uniform = randomLcg(seed);
  const normal = randomNormal.source(uniform)();
  const vector = (length, scale) => listOf(length, () => scale * normal());
  const matrix = (rows, columns, scale) => listOf(rows, () => vector(columns, scale));
  const [loading, mixing] = [matrix(p, q, q ** -0.5), matrix(p, p, p ** -0.5)];
  const models = listOf(labels, () => ({
    F: matrix(q, q, 0.35 / Math.sqrt(q)).map((row, i) => row.with(i, row[i] + 0.55)),
    H: loading.map((row) => row.map((entry) => entry + (contrast * normal()) / Math.sqrt(q))),
    v: vector(p, contrast),
  }));
  return (count) => {
    const columns = { sequence: [], phone: [], x: [] };
    for (let sequence = 0; sequence < count; sequence++) {
      let [label, z] = [Math.floor(labels * uniform()), undefined];
      for (let segment = 0; segment < 34; segment++) {
        label = (label + 1 + Math.floor((labels - 1) * uniform())) % labels;
        const { F, H, v } = models[label];
        const length = Math.min(36, Math.ceil(Math.exp(1.93 + 0.55 * normal())));
        if (!isPassed) z = undefined;
        for (let t = 0; t < length; t++) {
          z = z ? affine(F, z, vector(q, 0.6)) : vector(q, 1);
          const noise = affine(mixing, vector(p, 0.5), vector(p, 0.2));
          columns.sequence.push(`s${sequence}`);
          columns.phone.push(`p${label}`);
          columns.x.push(affine(H, z, v).map((value, d) => value + noise[d]));
        }
      }
    }
    return columns;
  };
}

/** Compiles one of the card's models. With `width`, it reads the simulator's columns in place of audio and label files. */
export function compileModel(trellis, model, name, { width, constants } = {}) {
  const simulated = `let P = ${width}\ndata x: real[P]\nprior phone.trans ~ Dirichlet(1.1)\n`;
  const readImport = (file) => ({
    file,
    source: width && file === "features.trl" ? simulated : model(file.slice(0, -".trl".length)),
  });
  const source = width ? model(name).replace('file("labels")', '"phone"') : model(name);
  return trellis.compile(source, { file: `${name}.trl`, readImport, constants });
}

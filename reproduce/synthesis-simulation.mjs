import { randomLcg, randomNormal } from "d3-random";

const listOf = (length, make) => Array.from({ length }, (_, i) => make(i));

/**
 * Phones of three equal parts, each a second-order model with a state of 2 numbers that rings as it nears its target.
 * One H, with p rows, serves all. Returns a function that draws sequences of 8 phones.
 */
export function simulator({ labels, p, seed = 1 }) {
  const uniform = randomLcg(seed);
  const normal = randomNormal.source(uniform)();
  const vector = (length, scale) => listOf(length, () => scale * normal());
  const H = listOf(p, () => vector(2, 0.5));
  const models = listOf(3 * labels, () => ({
    F: listOf(2, () => 0.8 + 0.6 * uniform()),
    g: vector(2, 1),
    start: vector(2, 4),
    mu: vector(p, 1),
  }));
  return (count) => {
    const columns = { sequence: [], phone: [], y: [] };
    for (let sequence = 0; sequence < count; sequence++) {
      for (let segment = 0, label = sequence % labels; segment < 8; segment++) {
        label = (label + 1 + Math.floor((labels - 1) * uniform())) % labels;
        const length = 3 + Math.floor(5 * uniform());
        for (const { F, g, start, mu } of models.slice(3 * label, 3 * label + 3)) {
          let [z, before] = [start.map((mean) => mean + normal()), vector(2, 1)];
          for (let t = 0; t < length; t++) {
            columns.sequence.push(`s${sequence}`);
            columns.phone.push(`p${label}`);
            columns.y.push(H.map(([a, b], d) => a * z[0] + b * z[1] + mu[d] + 0.3 * normal()));
            [z, before] = [z.map((own, i) => F[i] * own - 0.8 * before[i] + g[i] + normal()), z];
          }
        }
      }
    }
    return columns;
  };
}

/** Compiles one of the card's models. With `width`, it reads the simulator's columns in place of audio and label files. */
export function compileModel(trellis, model, name, { width, constants, edit = (text) => text } = {}) {
  const simulated = `let P = ${width}\ndata y: real[P]\nprior phone.trans ~ Dirichlet(1.1)\n`;
  const readImport = (file) => ({
    file,
    source: width && file === "features.trl" ? simulated : model(file.slice(0, -".trl".length)),
  });
  const source = width
    ? model(name).replace('file("labels")', '"phone"').replace('file("parts")', '"part"')
    : model(name);
  return trellis.compile(edit(source), { file: `${name}.trl`, readImport, constants });
}

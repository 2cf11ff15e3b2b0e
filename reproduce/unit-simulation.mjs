import { randomLcg, randomNormal } from "d3-random";

const listOf = (length, make) => Array.from({ length }, (_, i) => make(i));

/**
 * Three-state units, each state of which lasts 1 to 5 frames and emits one of `modes` Gaussians. A class has `kinds`
 * such units. `contrast` is the sd of the Gaussians' means, where their own sd is 1. Returns a function that draws
 * sequences of 20 segments, scaled to a variance near 1.
 */
export function simulator({ classes, width, kinds = 1, modes = 1, contrast, seed = 1 }) {
  const uniform = randomLcg(seed);
  const normal = randomNormal.source(uniform)();
  const below = (count) => Math.floor(count * uniform());
  const state = () => listOf(modes, () => listOf(width, () => contrast * normal()));
  const units = listOf(classes, () => listOf(kinds, () => listOf(3, state)));
  return (sequences) => {
    const data = { sequence: [], x: [], labels: [] };
    for (let segment = 0; segment < 20 * sequences; segment++) {
      const label = below(classes);
      const frames = units[label][below(kinds)].flatMap((means) => listOf(1 + below(5), () => means[below(modes)]));
      frames.forEach((mean, t) => {
        data.sequence.push(Math.floor(segment / 20));
        data.x.push(mean.map((centre) => (centre + normal()) / Math.hypot(1, contrast)));
        data.labels.push(`${t === 0 ? "B" : "I"}-c${label}`);
      });
    }
    return data;
  };
}

/** One of the card's models. With `width`, it reads simulated frames in place of audio. `edit` rewrites each file. */
export function compileModel(trellis, model, name, { width, constants, edit = (text) => text } = {}) {
  const simulated = (file) =>
    file === "features"
      ? `data x: real[${width}]\nlet statics = x\n`
      : model(file).replace('file("labels")', 'bio("labels")');
  const text = (file) => edit(width ? simulated(file) : model(file));
  const readImport = (path) => ({ file: path, source: text(path.replace(/\.trl$/, "")) });
  return trellis.compile(text(name), { file: `${name}.trl`, constants, readImport });
}

import { LEARNERS } from "../../src/runtime/learners/learners.js";
import { problemOf } from "../discriminative/support.js";

/** A stage's loss on some data at given parameters: minus the objective of an iteration that takes no step. */
export function lossOf(setting, method, options = {}) {
  const { training, problem, program } = setting;
  const stage = {
    method,
    options: { optimizer: "sgd", rate: 0, batch: 0, iterations: 1, ...options },
    span: program.graph.span,
  };
  const { steps } = LEARNERS[method](training, problem.theta.slice(), stage);
  const loss = -steps.next().value;
  problem.place();
  return loss;
}

/** Every way to cut some frames into segments [label, from, to). */
export function segmentations(frames, labels, longest, from = 0) {
  if (from === frames) return [[]];
  const found = [];
  for (let to = from + 1; to <= Math.min(frames, from + longest); to++)
    for (let label = 0; label < labels; label++)
      for (const rest of segmentations(frames, labels, longest, to)) found.push([[label, from, to], ...rest]);
  return found;
}

/** A model with a free weight for each label, first frame and length, set to `weightOf(label, from, to)`. */
export function tabled(reference, frames, labels, longest, weightOf) {
  const rows = Array.from({ length: frames }, (_, t) => {
    const [label, from] = reference.find(([, from, to]) => from <= t && t < to) ?? [];
    return {
      at: t + 1,
      p: label === undefined ? "" : label + 1,
      "p.first": label === undefined ? "" : Number(from === t),
    };
  });
  const setting = problemOf(
    `data at: 1..${frames}\nsegment p: 1..${labels} from "p" {\nduration ~ Flat(max: ${longest})\nfeature w = length() per p, at\n}`,
    rows,
  );
  const { problem, program } = setting;
  const { offset, size } = program.space.slot("w.weights");
  for (let i = 0; i < size; i++) {
    const from = Math.floor(i / longest) % frames;
    const weight = weightOf(Math.floor(i / longest / frames), from, from + 1 + (i % longest));
    problem.x[offset + i] = weight / (problem.scales?.[offset + i] ?? 1);
  }
  problem.place();
  return setting;
}

export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const logSum = (logs) => Math.log(sum(logs.map(Math.exp)));

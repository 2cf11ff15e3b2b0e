import { compile } from "../../src/api/index.js";

export const LABELS = ["a", "b", "c"];
export const MEANS = [0, 2, 4];
export const START = [0.5, 0.3, 0.2];
export const TRANS = [
  [0.2, 0.5, 0.3],
  [0.4, 0.1, 0.5],
  [0.3, 0.3, 0.4],
];
export const LENGTHS = [
  [0.5, 0.3, 0.2],
  [0.2, 0.5, 0.3],
  [0.6, 0.1, 0.3],
];
export const EXITS = [0.5, 0.3, 0.6];

const json = JSON.stringify;
const BODIES = {
  duration: `duration ~ Categorical(max: 3) per p
    }
    fix p.duration.probs = ${json(LENGTHS)}`,
  flattened: `state s: 1..1 ~ Markov(topology: leftToRight) per p
    }
    fix s.end = ${json(EXITS.map((exit) => [exit]))}`,
};

export const KINDS = Object.keys(BODIES);

export function sourceOf(kind, from = '"p"') {
  return `model M {
    data x: real
    segment p: {a, b, c} from ${from} ~ Markov() {
      emit x ~ Normal(variance: 1) per p
      ${BODIES[kind]}
    init x.mean = ${json(MEANS)}
    init p.start = ${json(START)}
    init p.trans = ${json(TRANS)}
  }`;
}

export const modelOf = (kind, from) => compile(sourceOf(kind, from));

/** Every segmentation of `x`, best first, scored from the tables above. */
export function enumerate(kind, x, { labelScale = 1, insertionPenalty = 0 } = {}) {
  const lengthProbability = (p, n) =>
    kind === "duration" ? (LENGTHS[p][n - 1] ?? 0) : (1 - EXITS[p]) ** (n - 1) * EXITS[p];
  const paths = [];
  const extend = (t, last, log, labels, frames, firsts) => {
    if (log === -Infinity) return;
    if (t === x.length) paths.push({ log, labels, frames, firsts });
    for (const [p, label] of LABELS.entries()) {
      let total = log + labelScale * Math.log((TRANS[last] ?? START)[p]) - insertionPenalty;
      for (let n = 1; t + n <= x.length; n++) {
        total -= (Math.log(2 * Math.PI) + (x[t + n - 1] - MEANS[p]) ** 2) / 2;
        const own = total + Math.log(lengthProbability(p, n));
        extend(t + n, p, own, labels + label, frames + label.repeat(n), firsts + "1".padEnd(n, "0"));
      }
    }
  };
  extend(0, -1, 0, "", "", "");
  return paths.sort((a, b) => b.log - a.log);
}

export const logTotal = (paths) => Math.log(paths.reduce((total, { log }) => total + Math.exp(log), 0));

export function warningsOf(query) {
  const codes = [];
  query({ onWarning: ({ code }) => codes.push(code) });
  return codes;
}

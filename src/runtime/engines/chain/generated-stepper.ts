import type { Network } from "./network.js";
import type { Stepper } from "./steppers.js";

// For a small network with constant weights, straight-line code keeps a whole step in registers. Only the
// network's own indices go into the text. In it, p is a point's forward value, m its backward message, w an arc's
// weight and c its count. Going forward, the division by a frame's scale is `owed` until the next frame's sums are
// done, so that the processor overlaps the two; a tiny scale is paid at once, before those sums can underflow.

const MOST_ARCS = 49;
const MOST_CACHED = 256;

const bySource = new Map<string, Stepper>();
const byNetwork = new WeakMap<Network, Stepper | undefined>();

function each(count: number, line: (i: number) => string, separator = "\n"): string {
  return Array.from({ length: count }, (_, i) => line(i)).join(separator);
}

function sumOf(terms: string[]): string {
  if (terms.length < 2) return terms[0] ?? "0";
  const half = terms.length >> 1;
  return `(${sumOf(terms.slice(0, half))} + ${sumOf(terms.slice(half))})`;
}

function sourceFor({ nodeCount: n, junctionCount, firstArcs, sources }: Network): string {
  const arcs = Array.from(sources, (from, arc) => ({
    arc,
    from,
    to: n + firstArcs.findLastIndex((first) => first <= arc),
  }));
  const next = n + junctionCount;
  const inflow = (point: number): string =>
    sumOf(arcs.filter(({ to }) => to === point).map(({ arc, from }) => `p${from} * w${arc}`));
  const outflow = (point: number): string =>
    sumOf(arcs.filter(({ from }) => from === point).map(({ arc, to }) => `m${to} * w${arc}`));
  const total = (prefix: string): string => sumOf(Array.from({ length: n }, (_, i) => `${prefix}${i}`));
  const loadWeights = each(arcs.length, (arc) => `const w${arc} = weights[${arc}];`);
  const junctions = each(junctionCount, (j) => `const p${n + j} = ${inflow(n + j)};`);
  return `return {
    forward({ alpha, likelihoods, scales, weights }) {
      ${loadWeights}
      ${each(n, (i) => `let p${i} = alpha[${i}];`)}
      let owed = 1;
      for (let t = 0, at = 0; t < scales.length; t++, at = (at + ${n}) | 0) {
        ${junctions}
        ${each(n, (i) => `const q${i} = ${inflow(next + i)} * likelihoods[(at + ${i}) | 0] * owed;`)}
        const scale = ${total("q")};
        owed = 1 / scale;
        scales[t] = scale;
        ${each(n, (i) => `alpha[(at + ${n + i}) | 0] = (p${i} = q${i}) * owed;`)}
        if (scale < 1e-20) {
          ${each(n, (i) => `p${i} *= owed;`)}
          owed = 1;
        }
      }
    },
    backward({ alpha, likelihoods, scales, weights }, beta, counts) {
      ${loadWeights}
      ${each(arcs.length, (arc) => `let c${arc} = 0;`)}
      ${each(n, (i) => `let b${i} = beta[${i}];`)}
      let magnification = 0;
      for (let t = scales.length - 1, at = t * ${n}; t >= 0; t--, at = (at - ${n}) | 0) {
        const inverse = 1 / scales[t];
        magnification += ${total("b")} * inverse;
        ${each(n, (i) => `const p${i} = alpha[(at + ${i}) | 0];`)}
        ${junctions}
        ${each(n, (i) => `const m${next + i} = b${i} * (inverse * likelihoods[(at + ${i}) | 0]);`)}
        ${each(n, (i) => `alpha[(at + ${n + i}) | 0] *= b${i};`)}
        ${each(junctionCount, (j) => `const m${next - 1 - j} = ${outflow(next - 1 - j)};`)}
        ${arcs.map(({ arc, from, to }) => `c${arc} += p${from} * m${to};`).join("\n")}
        ${each(n, (i) => `b${i} = ${outflow(i)} + 1e-300;`)}
      }
      ${each(n, (i) => `beta[${i}] = b${i};`)}
      ${each(arcs.length, (arc) => `counts[${arc}] += c${arc} * w${arc};`)}
      return magnification;
    },
  };`;
}

function generate(network: Network): Stepper | undefined {
  if (network.sources.length > MOST_ARCS) return undefined;
  const { nodeCount, junctionCount, sources } = network;
  if (![nodeCount, junctionCount, ...sources].every(Number.isInteger)) throw new Error("an index is not a number");
  const source = sourceFor(network);
  try {
    const stepper: Stepper = bySource.get(source) ?? new Function(source)();
    if (bySource.size < MOST_CACHED) bySource.set(source, stepper);
    return stepper;
  } catch (problem) {
    // A page's content security policy may forbid generated code; the Wasm kernels then serve.
    if (problem instanceof EvalError) return undefined;
    throw problem;
  }
}

export function generatedStepper(network: Network): Stepper | undefined {
  if (!byNetwork.has(network)) byNetwork.set(network, generate(network));
  return byNetwork.get(network);
}

import type { FeatureTerm, Selector, Summary } from "../../../ir/graph.js";
import { domainNamed, lengthsOf, parameterNamed, product, valuesOf } from "../../../ir/lookup.js";
import { choose, type Environment, evaluate, range } from "./evaluate.js";
import type { Block } from "./tilings.js";

/** The environment at a frame, which may lie beyond the sequence's ends. */
type Frames = (t: number) => Environment;

const oneHot = (position: number, count: number): number[] => range(count).map((i) => Number(i === position));
const kronecker = (a: number[], b: number[]): number[] => a.flatMap((x) => b.map((y) => x * y));

function indicator(selector: Selector, environment: Environment): number[] {
  return oneHot(choose(selector, environment), valuesOf(environment.graph, selector).length);
}

function mean(rows: number[][], weight: (position: number) => number = () => 1): number[] {
  return rows[0].map((_, d) => rows.reduce((sum, row, j) => sum + weight(j) * row[d], 0) / rows.length);
}

function summarised({ name, settings, of, isOneHot, shape }: Summary, { start, end }: Block, at: Frames): number[] {
  const { count = 1, context = 0, width = 0 } = settings;
  const length = end - start;
  const row = (t: number): number[] =>
    isOneHot && of.op === "number" ? indicator(of.of, at(t)) : evaluate(of, at(t)).entries.map((x) => x || 0);
  const rows = range(length + 2 * context).map((j) => row(start - context + j));
  switch (name) {
    case "average":
      return mean(rows);
    case "regions": {
      // With each frame repeated `count` times, the parts are whole.
      const repeated = rows.flatMap((own) => range(count).map(() => own));
      return range(count).flatMap((k) => mean(repeated.slice(k * rows.length, (k + 1) * rows.length)));
    }
    case "cosines":
      return range(count).flatMap((k) => mean(rows, (j) => Math.cos((Math.PI * k * (2 * j + 1)) / (2 * rows.length))));
    case "samples":
      return range(count).flatMap((k) => rows[Math.floor(((k + 0.5) * (length - 1)) / count)]);
    case "ends":
      return [...rows[0], ...rows[length - 1]];
    case "boundaries":
      return [...range(width).map((k) => start - 1 - k), ...range(width).map((k) => end + k)].flatMap(row);
    case "length":
      return oneHot(length - 1, Number(shape[0]));
    case "logLength":
      return [Math.log(length)];
    default:
      throw new Error(`there is no segment function ${name}`);
  }
}

/** A term's weights times its features, with every one-hot vector written out. Plain values are read at the block's start. */
export function featureScore(
  { weights, per, part, indicators, value, summaries = [] }: FeatureTerm,
  block: Block,
  at: Frames,
): number {
  const environment = at(block.start);
  const { graph } = environment;
  const own = [
    ...indicators.map((selector) => indicator(selector, environment)),
    evaluate(value, environment).entries.map((x) => x || 0),
    ...summaries.map((summary) => summarised(summary, block, at)),
  ].reduce(kronecker);
  const parts = part === undefined ? [] : domainNamed(graph, String(parameterNamed(graph, weights).shape[0])).parts;
  const zeros = (parts ?? []).map(({ shape }) => range(product(lengthsOf(graph, shape))).fill(0));
  const joined = part === undefined ? own : zeros.with(part, own).flat();
  const theta = environment.parameter(weights);
  return [...per.map((selector) => indicator(selector, environment)), joined]
    .reduce(kronecker)
    .reduce((sum, x, i) => sum + x * theta[i], 0);
}

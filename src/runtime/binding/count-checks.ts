import { fail } from "../../diagnostics/trellis-error.js";
import { quoted } from "../../diagnostics/wording.js";
import type { Factor, Graph } from "../../ir/graph.js";
import { nodesOf, referencesIn } from "../../ir/walk.js";
import { distributionNamed } from "../../stdlib/distributions/index.js";
import { type Dataset, describeFrame, frameCount, streamOf } from "../dataset.js";
import { evaluateOverData } from "../expressions/over-data.js";

/** What is wrong with some counts that share a number of trials. */
function faultOf(counts: Float64Array, trials: number, mustAddUp: boolean): string | undefined {
  const total = counts.reduce((sum, count) => sum + (count || 0), 0);
  const isShort = mustAddUp && total < trials && !counts.includes(Number.NaN);
  return total > trials || isShort ? `${counts.length > 1 ? "adds up to" : "is"} ${total}` : undefined;
}

/** Holds emitted counts to their number of trials, once `arrived` is the last stream that this needs. */
export function checkTrials(graph: Graph, data: Dataset, factor: Factor, arrived: string): void {
  if (factor.target.op !== "stream") return;
  const family = distributionNamed(factor.family);
  const argument = family.arguments.find(({ counts }) => counts);
  if (!argument) return;
  const expression = factor.arguments[argument.name];
  if (nodesOf(expression).some(({ op }) => op === "variable" || op === "parameter")) return;
  const needed = referencesIn([factor.target, expression]).map(({ name }) => name);
  const last = graph.streams.findLast(({ name }) => needed.includes(name));
  if (last?.name !== arrived || !needed.every((name) => data.streams.has(name))) return;

  const [values, limits] = [streamOf(data, factor.name), evaluateOverData(graph, data, expression)];
  const [width, limitWidth] = [values.length / frameCount(data), limits.length / frameCount(data)];
  const isTotal = argument.counts === "total";
  const group = isTotal ? width : 1;
  for (let i = 0; i < values.length; i += group) {
    const frame = Math.floor(i / width);
    const trials = limits[frame * limitWidth + (i % limitWidth)];
    const counts = values.subarray(i, i + group);
    const mustAddUp = isTotal && !(family.inflates && counts.every((count) => count === 0));
    const fault = trials >= 0 ? faultOf(counts, trials, mustAddUp) : undefined;
    const isOdd = trials < 0 || (!Number.isInteger(trials) && !Number.isNaN(trials));
    if (!fault && !isOdd) continue;
    const [name, where] = [quoted(argument.name), describeFrame(data, frame)];
    const message = isOdd
      ? `the ${name} of ${quoted(factor.name)} is ${trials} at ${where}, but must be a whole number from 0 up`
      : `${quoted(factor.name)} ${fault} at ${where}, but its ${name} is ${trials}`;
    fail("out-of-support", message, {
      place: data.placeOf?.(frame),
      help: `correct the count or ${name}, which may be a column of data`,
    });
  }
}

import { axesOf } from "../../ir/lookup.js";
import { pathOf, positionName } from "../../ir/resolve/table.js";
import { rowLength } from "../../runtime/parameter-space.js";
import { thinned } from "../../runtime/posterior/thinning.js";
import { entryName } from "../parameter-cells.js";
import { binsFor, centresOf, histogram, sortedFinite } from "./statistics.js";
import type { Fit } from "./subject.js";
import { type Block, note, type Series } from "./view.js";

const MOST = { traces: 12, points: 2000 };

export const isSampled = ({ record, chains }: Fit): boolean => chains.length > 0 && record.elbo === undefined;

/** Counted from 1. */
function seriesOver(name: string, values: number[], colour: number): Series {
  const { length } = values;
  const kept = [...new Set([...thinned([...values.keys()], MOST.points), length - 1])];
  return {
    name,
    style: length > 1 ? "line" : "dots",
    colour,
    x: kept.map((i) => i + 1),
    y: kept.map((i) => values[i]),
  };
}

export function objectiveBlocks(fit: Fit): Block[] {
  const { trace, method, elbo, restarts } = fit.record;
  const title = `${elbo === undefined ? "Objective" : "Bound on the log evidence"}, under ${method}`;
  return [
    { kind: "chart", title, xLabel: "iteration", isWhole: true, series: [seriesOver("objective", trace, 0)] },
    ...(restarts > 1 && !isSampled(fit) ? [note(`The best of ${restarts} starts.`)] : []),
  ];
}

/** The free entries of θ that the summary lists, but for the second of two probabilities that add up to 1. */
function tracedEntries({ program: { graph, space }, record }: Fit): { name: string; at: number; rHat: number }[] {
  const listed = record.posterior?.entries;
  const rHats = new Map(listed?.map((entry) => [entryName(entry), entry.rHat ?? 1]));
  return space.slots.flatMap((slot) => {
    const { parameter, held, offset } = slot;
    const axes = axesOf(parameter);
    const isPair = parameter.constraint === "simplex" && rowLength(slot) === 2;
    const free = [...held.keys()].filter((i) => !held[i] && !(isPair && i % 2 === 1));
    return free.flatMap((i) => {
      const index = pathOf(graph, axes, i).map((position, axis) => positionName(graph, axes[axis], position));
      const name = entryName({ parameter: parameter.name, index });
      return listed && !rHats.has(name) ? [] : { name, at: offset + i, rHat: rHats.get(name) ?? Number.NaN };
    });
  });
}

export function traceBlocks(fit: Fit): Block[] {
  const all = tracedEntries(fit);
  const isRanked = all.every(({ rHat }) => rHat > 0);
  const worst = all.toSorted((a, b) => b.rHat - a.rHat).slice(0, MOST.traces);
  const shown = isRanked ? all.filter((entry) => worst.includes(entry)) : thinned(all, MOST.traces);
  const rows = shown.map(({ name, at }): Block => {
    const chains = fit.chains.map((chain) => chain.map((theta) => theta[at]));
    const sorted = sortedFinite(Float64Array.from(chains.flat()));
    const bins = binsFor(sorted);
    const bars: Series = { name: "all chains", style: "bars", x: centresOf(bins), y: histogram(sorted, bins) };
    const series = chains.map((values, c) => seriesOver(`chain ${c + 1}`, values, c));
    return {
      kind: "row",
      blocks: [
        { kind: "chart", title: name, xLabel: "kept draw", isWhole: true, series },
        { kind: "chart", title: `Posterior of ${name}`, xLabel: name, series: [bars] },
      ],
    };
  });
  const which = isRanked ? "those with the highest R-hat" : "evenly spaced";
  return shown.length < all.length ? [...rows, note(`${shown.length} of ${all.length} entries: ${which}.`)] : rows;
}

import { domainOf, streamNamed, valuesOf } from "../../ir/lookup.js";
import { isEmission } from "../../ir/walk.js";
import { labelConditions } from "../../runtime/conditions.js";
import { type Dataset, sequencesOf, streamOf } from "../../runtime/dataset.js";
import type { Scorer } from "../../runtime/factors/scorer.js";
import { columnOf } from "../../runtime/queries/columns.js";
import { mixtureMarginal } from "../../runtime/queries/predictive.js";
import { componentName } from "./data-panels.js";
import { shownVariables } from "./states.js";
import { binsFor, centresOf, histogram, sortedFinite } from "./statistics.js";
import { type Fit, namedValues, type Reading } from "./subject.js";
import { type Block, type Chart, note, type Series } from "./view.js";

const MOST = { components: 6, curves: 12, symbols: 40, cells: 2000 };
const CURVE_POINTS = 160;

/** The cells of an emission that share a value of one hidden variable. All groups' weights add up to 1. */
interface Group {
  name: string;
  colour: number;
  cells: { weight: number; args: Float64Array[] }[];
}

/** An emission that reads numbers has another density at every frame. */
export function densityScorers({ program }: Fit): Scorer[] {
  return program.scorers.filter(({ factor, terms }) => isEmission(factor) && terms.length === 0);
}

function groupsOf(fit: Fit, scorer: Scorer, statistics: Float64Array): Group[] {
  const { graph, cells } = scorer;
  const positions = shownVariables(fit).map(({ name }) => cells.bases.findIndex((own) => own.name === name));
  const by = positions.find((position) => position >= 0);
  const selector = by === undefined ? undefined : cells.selectors[by];
  const colour = selector ? namedValues(fit.program.model, domainOf(graph, selector).name).colour : 0;
  const names = selector ? valuesOf(graph, selector) : ["model"];
  const groups = names.map((name, i): Group => ({ name, colour: colour + i, cells: [] }));
  const weights = scorer.occupancy(statistics);
  const total = weights.reduce((a, b) => a + b, 0);
  const used = [...weights.keys()].filter((cell) => weights[cell] > 1e-6 * total);
  for (const cell of used.sort((a, b) => weights[b] - weights[a]).slice(0, MOST.cells)) {
    const group = groups[by === undefined ? 0 : cells.choicesOf(cell)[by]];
    group.cells.push({ weight: weights[cell] / total, args: scorer.argumentsAt(cell) });
  }
  return groups.filter((group) => group.cells.length > 0);
}

const summed = (rows: number[][], x: number[]): number[] => x.map((_, i) => rows.reduce((sum, y) => sum + y[i], 0));

/** Each group's curve if there are few, and else only their sum. */
function seriesOf(groups: Group[], style: "line" | "stack", x: number[], curve: (group: Group) => number[]): Series[] {
  const own = groups.map((group): Series => ({ name: group.name, colour: group.colour, style, x, y: curve(group) }));
  const y = summed(
    own.map((series) => series.y),
    x,
  );
  if (own.length > MOST.curves) return [{ name: `all ${own.length} states`, colour: 0, style, x, y }];
  return own.length > 1 && style === "line" ? [...own, { name: "sum", style: "dashed", x, y }] : own;
}

function symbolChart({ factor, family }: Scorer, groups: Group[], values: Float64Array, names: string[]): Chart {
  const shares = histogram(values.filter(Number.isFinite), { low: -0.5, width: 1, count: names.length });
  const isCut = names.length > MOST.symbols;
  const kept = isCut
    ? [...names.keys()].sort((a, b) => shares[b] - shares[a]).slice(0, MOST.symbols)
    : [...names.keys()];
  const x = [...kept.keys()];
  const curve = ({ cells }: Group): number[] =>
    kept.map((value) =>
      cells.reduce(
        (sum, { weight, args }) => sum + weight * Math.exp(family.logDensity(Float64Array.of(value), args)),
        0,
      ),
    );
  return {
    kind: "chart",
    title: isCut ? `${factor.name}: the ${MOST.symbols} commonest of ${names.length} values` : factor.name,
    xLabel: factor.name,
    categories: kept.map((value) => names[value]),
    series: [
      { name: "data", style: "bars", x, y: kept.map((value) => shares[value]) },
      ...seriesOf(groups, "stack", x, curve),
    ],
  };
}

function numberChart({ factor, family, width }: Scorer, groups: Group[], values: Float64Array, d: number): Chart {
  const sorted = sortedFinite(columnOf(values, width, d));
  const isWhole = family.support === "count" || family.support === "binary";
  const bins = binsFor(sorted, isWhole);
  const grid = isWhole ? bins : { low: bins.low, width: (bins.width * bins.count) / CURVE_POINTS, count: CURVE_POINTS };
  const x = centresOf(grid);
  const curve = ({ cells }: Group): number[] => {
    const rows = cells.map(({ weight, args }) => {
      const { cdf } = mixtureMarginal([{ weight: 1, family, args }], d);
      const edges = Array.from({ length: grid.count + 1 }, (_, i) => grid.low + i * grid.width);
      const below = edges.map((edge) => (!isWhole ? cdf(edge) : edge < 0 ? 0 : cdf(Math.floor(edge))));
      return x.map((_, i) => (weight * (below[i + 1] - below[i])) / grid.width);
    });
    return summed(rows, x);
  };
  const title = componentName(factor.name, width, d);
  const series: Series[] = [
    { name: "data", style: "bars", x: centresOf(bins), y: histogram(sorted, bins) },
    ...seriesOf(groups, isWhole ? "stack" : "line", x, curve),
  ];
  return { kind: "chart", title, xLabel: title, isWhole, series };
}

function statisticsOf({ program }: Fit, data: Dataset): Float64Array {
  const sums = new Float64Array(program.statisticCount);
  for (const sequence of sequencesOf(data))
    program.engine.expect(sequence, labelConditions(program.graph, sequence), sums);
  return program.completed(sums);
}

export function densityBlocks(fit: Fit, { graph, data }: Reading): Block[] {
  const statistics = statisticsOf(fit, data);
  const notes = fit.chains.length > 0 ? [note("At the posterior mean of the parameters.")] : [];
  const blocks = densityScorers(fit).flatMap((scorer) => {
    const { name, type } = streamNamed(graph, scorer.factor.name);
    const [groups, values, { width }] = [groupsOf(fit, scorer, statistics), streamOf(data, name), scorer];
    if (type.kind === "discrete") return symbolChart(scorer, groups, values, namedValues(graph, type.domain).names);
    if (width > MOST.components)
      notes.push(note(`The first ${MOST.components} of the ${width} components of ${name}.`));
    return Array.from({ length: Math.min(width, MOST.components) }, (_, d) => numberChart(scorer, groups, values, d));
  });
  return [{ kind: "row", blocks }, ...notes];
}

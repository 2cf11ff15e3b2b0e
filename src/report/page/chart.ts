import uPlot from "uplot";
import type { Chart, Series } from "../views/view.js";
import { colourAt, faded, type Theme } from "./colours.js";
import {
  axisOf,
  drawGuides,
  type Key,
  nameAxis,
  plotFigure,
  rangeWith,
  type Surface,
  shortNumber,
  WHOLE_STEPS,
  Y_AXIS_WIDTH,
} from "./plot.js";

const HEIGHT = 220;
const MOST_READ = 6;

const isBar = ({ style }: Series): boolean => style === "bars" || style === "stack";

function inkOf(series: Series, theme: Theme): string {
  if (series.colour !== undefined) return colourAt(series.colour);
  return isBar(series) ? faded(theme.muted, 0.35) : theme.text;
}

function swatchOf(series: Series, theme: Theme): string {
  const ink = inkOf(series, theme);
  if (series.style !== "dashed") return ink;
  return `linear-gradient(90deg, ${ink} 38%, transparent 0 62%, ${ink} 0) center / 100% 2px no-repeat`;
}

function styleOf(series: Series, theme: Theme): uPlot.Series {
  const [ink, points] = [inkOf(series, theme), { show: false }];
  if (isBar(series)) {
    const paths = uPlot.paths.bars?.({ size: [series.style === "stack" ? 0.5 : 0.92, Infinity] });
    return { fill: ink, width: 0, paths, points };
  }
  if (series.style === "dots")
    return { stroke: ink, paths: () => null, points: { show: true, size: 4, width: 0, fill: ink } };
  if (series.style === "dashed") return { stroke: ink, width: 1.25, dash: [5, 4], spanGaps: true, points };
  return { stroke: ink, width: series.x.length > 200 ? 1 : 2, spanGaps: true, points };
}

/** Stacked bars become running totals, and the tallest is drawn first. */
function layered(all: Series[]): Series[] {
  let totals: number[] = [];
  const stacks = all
    .filter(({ style }) => style === "stack")
    .map((series) => {
      totals = series.y.map((y, i) => y + (totals[i] ?? 0));
      return { ...series, y: totals };
    });
  return [...all.filter(({ style }) => style !== "stack"), ...stacks.reverse()];
}

const nearestIn = ({ x }: Series, at: number): number =>
  x.reduce((best, own, i) => (Math.abs(own - at) < Math.abs(x[best] - at) ? i : best), 0);

export function chartFigure(chart: Chart, surface: Surface): HTMLElement {
  const [{ title, series, categories, guides }, { theme }] = [chart, surface];
  const layers = layered(series);
  const bars = series.find(isBar);
  const margin = bars ? 0.6 * (bars.x.length > 1 ? bars.x[1] - bars.x[0] : 1) : 0;
  const xAxis = { size: 22, label: chart.xLabel, labelSize: 16, space: 60 };
  const finite = (y: number[]): (number | null)[] => y.map((own) => (Number.isFinite(own) ? own : null));
  return plotFigure(surface, {
    title,
    keys: series.length > 1 ? series.map((own): Key => [own.name, swatchOf(own, theme)]) : [],
    data: uPlot.join(layers.map(({ x, y }) => [x, finite(y)])),
    options: {
      height: HEIGHT,
      padding: [8, 14, 0, 0],
      scales: {
        x: { time: false, range: (_, low, high) => (high > low ? [low - margin, high + margin] : [low - 1, high + 1]) },
        y: { range: rangeWith(guides, bars !== undefined) },
      },
      axes: [
        categories
          ? nameAxis(theme, categories, false, xAxis)
          : axisOf(theme, { ...xAxis, ...(chart.isWhole && { incrs: WHOLE_STEPS }) }),
        axisOf(theme, {
          size: (_, texts) => Math.max(Y_AXIS_WIDTH, ...(texts ?? []).map(({ length }) => 7 * length + 8)),
        }),
      ],
      series: [{}, ...layers.map((own) => styleOf(own, theme))],
      hooks: { draw: [(plot) => drawGuides(plot, theme, guides)] },
    },
    readout(at) {
      const x = series[0].x[nearestIn(series[0], at)];
      const read = series.filter((own) => own.x.length > 2 || own === series[0] || isBar(own)).slice(0, MOST_READ);
      const values = read.map((own) => `${own.name} ${shortNumber(own.y[nearestIn(own, x)], 3)}`);
      return [categories?.[x] ?? shortNumber(x, 4), ...values].join(" · ");
    },
  }).figure;
}

import type uPlot from "uplot";
import type { Line, LinePanel, Named, Panel, RowsPanel, StripPanel } from "../views/view.js";
import { colourAt, faded, HIGH, type Theme } from "./colours.js";
import { Extremes, edgesOf, type Span } from "./decimation.js";
import { heatPainter, paintMarks, paintNames, paintStack, paintStates, segmentStarts } from "./painters.js";
import { axisOf, drawGuides, type Key, nameAxis, rangeWith, shortNumber } from "./plot.js";

/** All that differs between kinds of time panel. */
export interface Look {
  height: number;
  keys: Key[];
  scale: uPlot.Scale;
  axis: uPlot.Axis;
  /** Without lines, a panel is painted alone. */
  lines?: {
    series: uPlot.Series[];
    bands: uPlot.Band[];
    /** `breaks` are the frames at which sequences begin. */
    dataFor(span: Span, pixels: number, breaks: number[]): uPlot.AlignedData;
  };
  paint(plot: uPlot, span: Span): void;
  read(frame: number, y: number): string;
}

const STRIP_OPACITY = 0.6;

const keysOf = ({ names, colour }: Named, opacity = 1): Key[] =>
  names.map((name, i) => [name, faded(colourAt(colour + i), opacity)]);

/** A value with a gap on both sides has no line, so it gets a dot. */
function isolated(plot: uPlot, series: number): number[] | null {
  const y = plot.data[series];
  const found = Array.from(y, (_, i) => i).filter((i) => y[i] !== null && (y[i - 1] ?? y[i + 1] ?? null) === null);
  return found.length > 0 ? found : null;
}

function decimator(lines: Line[]): NonNullable<Look["lines"]>["dataFor"] {
  // Each pixel gets two points: a line's least and greatest values, or twice the outer edge of its band.
  const tracks = lines.flatMap(({ values, band }) => [
    ...(band ?? []).map((edge, side) => ({ values: edge, picks: [side, side] })),
    { values, picks: [0, 1] },
  ]);
  const extremes = tracks.map(({ values }) => new Extremes(values));
  return (span, pixels, breaks) => {
    if (span.to - span.from > 2 * pixels) {
      const edges = edgesOf(span, pixels);
      const x = edges.slice(1).flatMap((to, bin) => new Array<number>(2).fill((edges[bin] + to - 1) / 2));
      const rows = tracks.map(({ picks }, i) =>
        edges.slice(1).flatMap((to, bin) => {
          const found = extremes[i].between(edges[bin], to);
          return [found[picks[bin % 2]], found[picks[1 - (bin % 2)]]];
        }),
      );
      return [x, ...rows];
    }
    const frames = Array.from({ length: span.to - span.from }, (_, i) => span.from + i);
    // No frame lies at a half, so the lines break there.
    const x = [...frames, ...breaks.map((frame) => frame - 0.5)].sort((a, b) => a - b);
    return [x, ...tracks.map(({ values }) => x.map((t) => (Number.isFinite(values[t]) ? values[t] : null)))];
  };
}

function lineLook({ lines, shading, guides }: LinePanel, theme: Theme): Look {
  const inkOf = ({ colour }: Line): string =>
    colour === undefined
      ? lines.length > 1
        ? theme.muted
        : theme.text
      : colour === 0
        ? theme.accent
        : colourAt(colour);
  const [series, bands]: [uPlot.Series[], uPlot.Band[]] = [[], []];
  for (const line of lines) {
    const stroke = inkOf(line);
    if (line.band) {
      const edge = { stroke: "transparent", points: { show: false } };
      series.push({ ...edge }, { ...edge });
      bands.push({ series: [series.length, series.length - 1], fill: faded(stroke, 0.22) });
    }
    const points = { show: false, filter: isolated, size: 4, width: 0, fill: stroke };
    series.push({ stroke, width: line.band ? 1.5 : 1, points });
  }
  const keys = lines.flatMap((line): Key[] => [
    ...(lines.length > 1 || line.band ? [[line.name, inkOf(line)] as Key] : []),
    ...(line.band ? [["95% band", faded(inkOf(line), 0.22)] as Key] : []),
  ]);
  return {
    height: lines.length > 1 ? 210 : 140,
    keys,
    scale: { range: rangeWith(guides) },
    axis: axisOf(theme, { space: 28 }),
    lines: { series, bands, dataFor: decimator(lines) },
    paint(plot, span) {
      if (shading) paintStates(plot, shading, span, 0.26);
      if (shading) paintMarks(plot, segmentStarts(plot, shading, span), theme.panel);
      drawGuides(plot, theme, guides);
    },
    read(t) {
      const texts = lines.flatMap(({ name, values, band }) => {
        if (Number.isNaN(values[t]) && lines.length > 1) return [];
        const interval = band ? ` (${band.map((edge) => shortNumber(edge[t], 4)).join(" to ")})` : "";
        return `${lines.length > 1 ? `${name} ` : ""}${shortNumber(values[t])}${interval}`;
      });
      return [...texts, ...(shading ? [`decoded as ${shading.names[shading.values[t]]}`] : [])].join(" · ");
    },
  };
}

function stripLook({ states }: StripPanel, theme: Theme): Look {
  const occurring = new Set(states.values);
  return {
    height: 26,
    keys: keysOf(states, STRIP_OPACITY).filter((_, state) => occurring.has(state)),
    scale: { range: [0, 1] },
    axis: axisOf(theme, { splits: () => [] }),
    paint(plot, span) {
      paintStates(plot, states, span, STRIP_OPACITY);
      paintMarks(plot, segmentStarts(plot, states, span), theme.panel);
      paintNames(plot, states, span, theme);
    },
    read: (t) => states.names[states.values[t]] ?? "none",
  };
}

function rowsLook(panel: RowsPanel, theme: Theme): Look {
  const { kind, names, rows } = panel;
  const likeliest = (t: number): string =>
    [...rows.keys()]
      .filter((r) => rows[r][t] >= 0.0005)
      .sort((a, b) => rows[b][t] - rows[a][t])
      .slice(0, 4)
      .map((r) => `${names[r]} ${rows[r][t].toFixed(3)}`)
      .join(" · ");
  if (kind === "stack") {
    const axis = axisOf(theme, { splits: () => [0, 0.5, 1] });
    const paint: Look["paint"] = (plot, span) => paintStack(plot, panel, span);
    return { height: 120, keys: keysOf(panel), scale: { range: [0, 1] }, axis, paint, read: likeliest };
  }
  const feature = (t: number, y: number): string => {
    const r = Math.max(0, Math.min(rows.length - 1, Math.round(y)));
    return `component ${names[r]}: ${shortNumber(rows[r][t])}`;
  };
  const featureKeys: Key[] = [
    ["below its mean", theme.accent],
    ["above", HIGH],
  ];
  const shareKeys = [0.04, 0.25, 1].map((share): Key => [String(share), faded(theme.accent, Math.sqrt(share))]);
  return {
    height: Math.max(110, Math.min(300, 14 * rows.length + 12)),
    keys: kind === "features" ? featureKeys : shareKeys,
    scale: { dir: -1, range: [-0.5, rows.length - 0.5] },
    axis: nameAxis(theme, names, true),
    paint: heatPainter(panel, theme),
    read: kind === "features" ? feature : likeliest,
  };
}

export function lookOf(panel: Panel, theme: Theme): Look {
  if (panel.kind === "lines") return lineLook(panel, theme);
  return panel.kind === "strip" ? stripLook(panel, theme) : rowsLook(panel, theme);
}

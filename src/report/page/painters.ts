import uPlot from "uplot";
import type { RowsPanel, States } from "../views/view.js";
import { colourAt, HIGH, heatImage, type Theme } from "./colours.js";
import { edgesOf, type Span, sampledMean, tallies } from "./decimation.js";
import { drawCells, FONT_SIZE } from "./plot.js";

// Frame t lies between t − ½ and t + ½.

/** Marks closer than this many pixels would hide what lies between them. */
const LEAST_GAP = 5;
const MOST_IN_A_PIXEL = 8;
/** The standard deviations at which a feature's colour is full. */
const FULL_COLOUR = 2.5;

const pixelsOf = (plot: uPlot): number => plot.bbox.width / uPlot.pxRatio;
const leftOf = (plot: uPlot, frame: number): number => Math.round(plot.valToPos(frame - 0.5, "x", true));

/** Rules the left edges of some frames, unless they are too many. */
export function paintMarks(plot: uPlot, frames: number[], colour: string): void {
  if (frames.length * LEAST_GAP > pixelsOf(plot)) return;
  plot.ctx.fillStyle = colour;
  for (const frame of frames) plot.ctx.fillRect(leftOf(plot, frame), plot.bbox.top, uPlot.pxRatio, plot.bbox.height);
}

export function segmentStarts(plot: uPlot, { firsts }: States, { from, to }: Span): number[] {
  const [starts, most]: [number[], number] = [[], pixelsOf(plot)];
  for (let t = from + 1; firsts && t < to && starts.length < most; t++) if (firsts[t] === 1) starts.push(t);
  return starts;
}

/** Where a pixel holds several states, each gets its share of the height, and at least a pixel. */
export function paintStates(plot: uPlot, states: States, span: Span, opacity: number): void {
  const { ctx, bbox } = plot;
  const edges = edgesOf(span, pixelsOf(plot));
  ctx.save();
  ctx.globalAlpha = opacity;
  for (const [bin, all] of tallies(states.values, states.names.length, edges).entries()) {
    const tally = all.length > MOST_IN_A_PIXEL ? all.sort((a, b) => b[1] - a[1]).slice(0, MOST_IN_A_PIXEL) : all;
    const [left, right] = [leftOf(plot, edges[bin]), leftOf(plot, edges[bin + 1])];
    const scale = (bbox.height - tally.length) / tally.reduce((sum, [, count]) => sum + count, 0);
    let top = bbox.top;
    for (const [state, count] of tally) {
      ctx.fillStyle = colourAt(states.colour + state);
      ctx.fillRect(left, top, right - left, 1 + count * scale);
      top += 1 + count * scale;
    }
  }
  ctx.restore();
}

/** Names each run or segment that has room. */
export function paintNames(plot: uPlot, { values, names, firsts }: States, { from, to }: Span, theme: Theme): void {
  const { ctx, bbox } = plot;
  const shortest = (8 * (to - from)) / pixelsOf(plot);
  ctx.save();
  ctx.font = `${FONT_SIZE * uPlot.pxRatio}px system-ui, sans-serif`;
  ctx.textAlign = "center";
  ctx.textBaseline = "middle";
  ctx.fillStyle = theme.text;
  for (let start = from, t = from + 1; t <= to; t++) {
    if (t < to && values[t] === values[start] && firsts?.[t] !== 1) continue;
    const name = t - start >= shortest && names[values[start]];
    if (name) {
      const [left, right] = [leftOf(plot, start), leftOf(plot, t)];
      if (ctx.measureText(name).width + 4 < right - left)
        ctx.fillText(name, (left + right) / 2, bbox.top + bbox.height / 2);
    }
    start = t;
  }
  ctx.restore();
}

export function paintStack(plot: uPlot, { rows, colour }: RowsPanel, span: Span): void {
  const { ctx, bbox } = plot;
  const edges = edgesOf(span, pixelsOf(plot));
  const lefts = edges.map((edge) => leftOf(plot, edge));
  const bottoms = edges.map(() => bbox.top + bbox.height);
  for (const [r, row] of rows.entries()) {
    ctx.fillStyle = colourAt(colour + r);
    for (let bin = 0; bin + 1 < edges.length; bin++) {
      const height = bbox.height * (sampledMean(row, edges[bin], edges[bin + 1]) || 0);
      bottoms[bin] -= height;
      ctx.fillRect(lefts[bin], bottoms[bin], lefts[bin + 1] - lefts[bin], height);
    }
  }
}

function standardiser(row: Float64Array): (value: number) => number {
  const finite = row.filter(Number.isFinite);
  const mean = finite.reduce((a, b) => a + b, 0) / finite.length;
  const sd = Math.sqrt(finite.reduce((sum, value) => sum + (value - mean) ** 2, 0) / finite.length);
  return (value) => (value - mean) / (FULL_COLOUR * sd);
}

export function heatPainter({ kind, rows }: RowsPanel, theme: Theme): (plot: uPlot, span: Span) => void {
  const levels = rows.map((row) => (kind === "features" ? standardiser(row) : Math.sqrt));
  return (plot, span) => {
    const edges = edgesOf(span, pixelsOf(plot));
    const levelAt = (bin: number, r: number): number => levels[r](sampledMean(rows[r], edges[bin], edges[bin + 1]));
    const image = heatImage(theme, [edges.length - 1, rows.length], levelAt, kind === "features" ? HIGH : undefined);
    drawCells(plot, image, span.from - 0.5, span.to - 0.5);
  };
}

import uPlot from "uplot";
import type { Theme } from "./colours.js";
import { element } from "./dom.js";

export const FONT_SIZE = 11;
const MOST_KEYS = 16;
export const Y_AXIS_WIDTH = 54;

export interface Surface {
  theme: Theme;
  /** Called when the view is released. */
  releases: (() => void)[];
}

export type Key = [name: string, background: string];

export function shortNumber(value: number, digits = 5): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "missing" : value > 0 ? "∞" : "−∞";
  const size = Math.abs(value);
  if (Number.isInteger(value) && size < 1e9) return String(value);
  const rounded = Number(value.toPrecision(Math.max(digits, Math.min(12, Math.ceil(Math.log10(size)) + 1))));
  return size < 1e-4 || size >= 1e9 ? Number(value.toPrecision(digits)).toExponential() : String(rounded);
}

export const clipped = (name: string, most: number): string =>
  name.length > most ? `${name.slice(0, most - 1)}…` : name;

function tickText(value: number): string {
  const rounded = Number(value.toPrecision(12));
  const forms = [String(rounded), rounded.toExponential().replace("+", "")];
  return forms[0].length > 7 && forms[1].length < forms[0].length ? forms[1] : forms[0];
}

export function axisOf({ muted, line }: Theme, more: uPlot.Axis): uPlot.Axis {
  const font = `${FONT_SIZE}px system-ui, sans-serif`;
  return {
    stroke: muted,
    font,
    labelFont: font,
    gap: 2,
    grid: { stroke: line, width: 0.5 },
    ticks: { stroke: line, width: 1, size: 4 },
    values: (_, splits) => splits.map(tickText),
    ...more,
  };
}

/** Names for 0, 1, …, of which as many are shown as have room. */
export function nameAxis(theme: Theme, names: string[], isUpright: boolean, more: uPlot.Axis = {}): uPlot.Axis {
  const most = isUpright ? 8 : 14;
  const room = isUpright ? 13 : 10 + 6.5 * names.reduce((a, { length }) => Math.max(a, Math.min(most, length)), 0);
  return axisOf(theme, {
    grid: { show: false },
    splits: ({ bbox }) => {
      const stride = Math.ceil(
        (names.length * room * uPlot.pxRatio) / Math.max(1, isUpright ? bbox.height : bbox.width),
      );
      return [...names.keys()].filter((i) => i % stride === 0);
    },
    values: (_, splits) => splits.map((i) => clipped(names[i], most)),
    ...more,
  });
}

export const WHOLE_STEPS = [...Array(10).keys()].flatMap((power) => [1, 2, 5].map((step) => step * 10 ** power));

/** Covers the values and the guides, with a margin. */
export function rangeWith(guides: number[] = [], isFromZero = false): uPlot.Range.Function {
  return (_, least, most) => {
    const all = [least, most, ...guides, ...(isFromZero ? [0] : [])].filter(Number.isFinite);
    if (all.length === 0) return [0, 1];
    const [low, high] = [Math.min(...all), Math.max(...all)];
    const margin = high - low > 1e-11 * Math.abs(high) ? 0.06 * (high - low) : 0.01 * Math.abs(high) || 1;
    return [isFromZero && low === 0 ? 0 : low - margin, high + margin];
  };
}

export function drawGuides(plot: uPlot, { muted }: Theme, guides: number[] = []): void {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.strokeStyle = muted;
  ctx.lineWidth = uPlot.pxRatio;
  ctx.setLineDash([4 * uPlot.pxRatio, 4 * uPlot.pxRatio]);
  ctx.beginPath();
  for (const y of guides.map((guide) => plot.valToPos(guide, "y", true))) {
    ctx.moveTo(bbox.left, y);
    ctx.lineTo(bbox.left + bbox.width, y);
  }
  ctx.stroke();
  ctx.restore();
}

export function figureOf(title: string, keys: Key[], ...content: Node[]): HTMLElement {
  const legend = keys.length > MOST_KEYS ? [] : keys;
  const entries = legend.map(([name, background]) => {
    const swatch = element("span", { class: "view-swatch" });
    swatch.style.background = background;
    return element("span", {}, swatch, name);
  });
  const hint =
    legend !== keys && element("span", { class: "view-note" }, `${keys.length} values; point at one for its name`);
  return element("figure", {}, element("figcaption", {}, element("strong", {}, title), ...entries, hint), ...content);
}

export interface PlotParts {
  title: string;
  keys: Key[];
  options: Omit<uPlot.Options, "width">;
  data: uPlot.AlignedData;
  /** The text for a place under the pointer. */
  readout(x: number, y: number): string;
}

/** A plot that follows its figure's width, under a title and a legend. It is sized once the figure is laid out. */
export function plotFigure(surface: Surface, parts: PlotParts): { figure: HTMLElement; plot: uPlot } {
  const { title, keys, options, data } = parts;
  const readout = element("div", { class: "view-readout" });
  const holder = element("div", { class: "view-plot", role: "img", "aria-label": title }, readout);
  const onCursor = (plot: uPlot): void => {
    const { left = -1, top = -1 } = plot.cursor;
    readout.textContent = left < 0 ? "" : parts.readout(plot.posToVal(left, "x"), plot.posToVal(top, "y"));
  };
  const plot = new uPlot(
    {
      width: 280,
      legend: { show: false },
      ...options,
      cursor: { y: false, points: { show: false }, drag: { x: false, y: false }, ...options.cursor },
      hooks: { ...options.hooks, setCursor: [onCursor] },
    },
    data,
    holder,
  );
  const observer = new ResizeObserver(([{ contentRect }]) => {
    const width = Math.floor(contentRect.width);
    if (width > 0 && width !== plot.width) plot.setSize({ width, height: options.height });
  });
  observer.observe(holder);
  surface.releases.push(() => {
    observer.disconnect();
    plot.destroy();
  });
  return { figure: figureOf(title, keys, holder), plot };
}

/** Stretches an image of cells over the plot's height, between two of its x values. */
export function drawCells(plot: uPlot, image: HTMLCanvasElement, from: number, to: number): void {
  const { ctx, bbox } = plot;
  const [left, right] = [from, to].map((x) => plot.valToPos(x, "x", true));
  ctx.imageSmoothingEnabled = image.height > bbox.height;
  ctx.drawImage(image, left, bbox.top, right - left, bbox.height);
}

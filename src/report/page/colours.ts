import { element } from "./dom.js";

export type Rgb = [number, number, number];

/** Okabe and Ito's, with grey for their black. */
const SAFE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#999999"];

/** Beyond the safe colours, neighbours differ in lightness as well as hue. */
export function colourAt(position: number): string {
  return SAFE[position] ?? `hsl(${Math.round(position * 137.5) % 360} 55% ${[40, 56, 72][position % 3]}%)`;
}

export const faded = (colour: string, opacity: number): string =>
  `color-mix(in srgb, ${colour} ${Math.round(100 * opacity)}%, transparent)`;

/** A canvas cannot read the theme's variables, so they are resolved for it. */
export type Theme = Record<"text" | "muted" | "line" | "panel" | "accent", string>;

export function presentTheme(): Theme {
  const resolved = (name: string): string => {
    const probe = document.body.appendChild(element("span"));
    probe.style.color = `var(--${name})`;
    const { color } = getComputedStyle(probe);
    probe.remove();
    return color;
  };
  const [text, muted, line, panel, accent] = ["text", "muted", "line", "panel", "accent"].map(resolved);
  return { text, muted, line, panel, accent };
}

const rgbOf = (colour: string): Rgb => (colour.match(/[\d.]+/g) ?? []).slice(0, 3).map(Number) as Rgb;

export const HIGH = "rgb(230, 130, 0)";

/** A pixel for each cell: towards `positive` as its level nears 1, and towards the accent as it nears −1. */
export function heatImage(
  { panel, accent }: Theme,
  [columns, rows]: [number, number],
  levelAt: (column: number, row: number) => number,
  positive = accent,
): HTMLCanvasElement {
  const [ground, above, below] = [panel, positive, accent].map(rgbOf);
  const image = new ImageData(columns, rows);
  for (let row = 0; row < rows; row++)
    for (let column = 0; column < columns; column++) {
      const level = levelAt(column, row) || 0;
      const [end, share, at] = [level < 0 ? below : above, Math.min(1, Math.abs(level)), 4 * (row * columns + column)];
      for (let c = 0; c < 3; c++) image.data[at + c] = ground[c] + share * (end[c] - ground[c]);
      image.data[at + 3] = 255;
    }
  const canvas = element("canvas", { width: String(columns), height: String(rows) });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

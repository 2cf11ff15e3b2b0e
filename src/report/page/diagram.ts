import type { Diagram } from "../views/view.js";
import { colourAt, faded } from "./colours.js";
import { clipped, figureOf, type Key } from "./plot.js";

type Point = [x: number, y: number];

const RADIUS = 32;
const LONGEST_NAME = 9;

function shape(tag: string, attributes: Record<string, string | number>, ...children: (Node | string)[]): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

const moved = ([x, y]: Point, angle: number, by: number): Point => [x + by * Math.cos(angle), y + by * Math.sin(angle)];

/** A cubic curve from the edge of one node to just short of another's, and the place for its label. */
function courseOf(from: Point, to: Point): { curve: Point[]; heading: number; label: Point } {
  if (from === to) {
    const out = Math.atan2(from[1], from[0]);
    const [leaving, arriving] = [out - 0.45, out + 0.45];
    const controls = [moved(from, leaving, RADIUS + 48), moved(from, arriving, RADIUS + 48)];
    const curve = [moved(from, leaving, RADIUS), ...controls, moved(from, arriving, RADIUS + 10)];
    return {
      curve,
      heading: arriving + Math.PI,
      label: moved(from, out, RADIUS + 46 + 12 * Math.abs(Math.cos(out)) + 6),
    };
  }
  const [ahead, length] = [Math.atan2(to[1] - from[1], to[0] - from[0]), Math.hypot(to[0] - from[0], to[1] - from[1])];
  const [leaving, arriving] = [ahead - 0.35, ahead + Math.PI + 0.35];
  const curve = [
    moved(from, leaving, RADIUS),
    moved(from, leaving, RADIUS + length / 7),
    moved(to, arriving, RADIUS + length / 7),
    moved(to, arriving, RADIUS + 10),
  ];
  // Short of the middle, where arcs across the ring would cross.
  const weights = [0.216, 0.432, 0.288, 0.064];
  const label = [0, 1].map((axis) => curve.reduce((sum, point, i) => sum + weights[i] * point[axis], 0)) as Point;
  return { curve, heading: arriving + Math.PI, label };
}

/** The values on a ring, with loops on its outside. */
export function diagramFigure({ title, names, colour, arcs }: Diagram): HTMLElement {
  const ring = names.length > 1 ? (names.length > 3 ? 80 : 86) / Math.sin(Math.PI / names.length) : 1;
  const first = names.length === 2 ? Math.PI : -Math.PI / 2 - Math.PI / names.length;
  const places = names.map((_, i) => moved([0, 0], first + (2 * Math.PI * i) / names.length, ring));
  const courses = arcs.map(({ from, to }) => courseOf(places[from], places[to]));
  const arrows = courses.flatMap(({ curve, heading }, a) => {
    const { from, probability } = arcs[a];
    const [ink, end] = [colourAt(colour + from), curve[3]];
    const head = [moved(end, heading, 10), moved(end, heading + 1.7, 6), moved(end, heading - 1.7, 6)];
    const d = `M${curve[0]}C${curve.slice(1).join(" ")}`;
    return [
      shape("path", { d, fill: "none", stroke: ink, "stroke-width": 1 + 3.5 * probability }),
      shape("polygon", { points: head.join(" "), fill: ink }),
    ];
  });
  const labels = courses.flatMap(({ label: [x, y] }, a) => [
    shape("rect", { x: x - 20, y: y - 8, width: 40, height: 16, rx: 6, fill: "var(--panel)" }),
    shape("text", { x, y }, arcs[a].probability.toFixed(3)),
  ]);
  const nodes = places.flatMap(([x, y], i) => {
    const ink = colourAt(colour + i);
    return [
      shape("circle", { cx: x, cy: y, r: RADIUS, fill: faded(ink, 0.25), stroke: ink, "stroke-width": 2 }),
      shape("text", { x, y }, clipped(names[i], LONGEST_NAME)),
    ];
  });
  const extent = [...places, ...courses.map(({ label }) => label)];
  const [[left, width], [top, height]] = [0, 1].map((axis) => {
    const all = extent.map((point) => point[axis]);
    return [Math.min(...all) - RADIUS - 8, Math.max(...all) - Math.min(...all) + 2 * RADIUS + 16];
  });
  const spoken = arcs.map(({ from, to, probability }) => `${names[from]} to ${names[to]} ${probability.toFixed(3)}`);
  const attributes = { viewBox: `${left} ${top} ${width} ${height}`, role: "img", "aria-label": spoken.join("; ") };
  const picture = shape("svg", { ...attributes, class: "view-diagram" }, ...arrows, ...nodes, ...labels);
  picture.style.maxWidth = `${width}px`;
  const isClipped = names.some(({ length }) => length > LONGEST_NAME);
  return figureOf(title, isClipped ? names.map((name, i): Key => [name, colourAt(colour + i)]) : [], picture);
}

import { graphlib, layout } from "@dagrejs/dagre";
import type { Graph } from "../ir/graph.js";
import { type Diagram, type DiagramEdge, type DiagramNode, diagramOf, printable } from "./factor-diagram.js";

interface Point {
  x: number;
  y: number;
}

/** `x` and `y` are its centre. */
interface Box extends Point {
  width: number;
  height: number;
}

const FONT = { variable: 14, small: 11 };
const PILL_HEIGHT = 34;
const LINE_HEIGHT = 14;
const SQUARE = 11;
const ROOT = "svg.trellis-factor-graph";

// The attributes alone draw the picture in `currentColor`, for a viewer that knows no CSS variables.
const STYLE = `${ROOT}:root{color-scheme:light dark;color:CanvasText;background:Canvas}
${ROOT} .hidden>rect{fill:var(--panel,Canvas);stroke:var(--accent,light-dark(#0065a3,#6cbcf0))}
${ROOT} .quiet{fill:var(--muted,light-dark(#566070,#a0aab8))}
${ROOT} .halo{paint-order:stroke;stroke:var(--panel,Canvas);stroke-width:3px;stroke-linejoin:round}`;

const escaped = (text: string): string => printable(text).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
const rounded = (value: number): number => Math.round(value * 10) / 10;
const between = (a: Point, b: Point): Point => ({ x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 });
const written = ({ x, y }: Point): string => `${rounded(x)},${rounded(y)}`;

/** An estimate, since the viewer chooses the font. East Asian letters and emoji are square. */
function textWidth(text: string | undefined, size: number): number {
  const widthOf = (letter: string): number => (letter >= "\u2e80" ? 1.05 : /[A-Zmw]/.test(letter) ? 0.8 : 0.58);
  return size * [...printable(text ?? "")].reduce((total, letter) => total + widthOf(letter), 0);
}

function sizeOf({ kind, lines, note }: DiagramNode): { width: number; height: number } {
  if (kind === "hidden" || kind === "data")
    return { width: Math.max(PILL_HEIGHT, textWidth(lines[0], FONT.variable) + 20), height: PILL_HEIGHT };
  const width = Math.max(...[...lines, note].map((line) => textWidth(line, FONT.small)));
  return kind === "factor" ? { width, height: 40 } : { width: width + 8, height: LINE_HEIGHT * lines.length };
}

function laidOut({ nodes, edges, plates }: Diagram): InstanceType<typeof graphlib.Graph> {
  const placed = new graphlib.Graph({ compound: true, multigraph: true });
  placed.setGraph({ rankdir: "LR", nodesep: 16, edgesep: 20, ranksep: 22, marginx: 10, marginy: 10 });
  for (const { id } of plates) placed.setNode(id, {});
  for (const node of nodes) placed.setNode(node.id, sizeOf(node));
  for (const { id, plate } of [...plates, ...nodes]) if (plate) placed.setParent(id, plate);
  for (const [e, edge] of edges.entries()) {
    const { from, to, label } = edge;
    const room = label ? { width: textWidth(label, FONT.small), height: 12, labelpos: "c" } : {};
    const weight = from.startsWith("parameter") ? 1 : from.startsWith("factor") ? 4 : 2;
    if (isLoop(edge, edges)) placed.setEdge(to, from, { ...room, weight: 1 }, `${e}`);
    else placed.setEdge(from, to, { ...room, weight }, `${e}`);
  }
  layout(placed);
  return placed;
}

/** A lag of the factor's own target. It is laid out the other way round, so that the factor comes first. */
function isLoop({ from, to, label }: DiagramEdge, edges: DiagramEdge[]): boolean {
  return label !== undefined && edges.some((other) => other.from === to && other.to === from && !other.label);
}

function textAt({ x, y }: Point, text: string | undefined, attributes: string): string {
  return text ? `<text x="${rounded(x)}" y="${rounded(y)}" ${attributes}>${escaped(text)}</text>` : "";
}

function rectangle({ x, y, width, height }: Box, attributes: string): string {
  const corner = `x="${rounded(x - width / 2)}" y="${rounded(y - height / 2)}"`;
  return `<rect ${corner} width="${rounded(width)}" height="${rounded(height)}" ${attributes}/>`;
}

function nodeMarkup({ kind, lines, note }: DiagramNode, box: Box): string {
  const [label] = lines;
  const at = (down: number): Point => ({ x: box.x, y: box.y + down });
  if (kind === "parameter") {
    const [right, top] = [box.x + box.width / 2, box.y - box.height / 2];
    const texts = lines.map((line, i) =>
      textAt({ x: right - 5, y: top + LINE_HEIGHT * i + 11 }, line, 'class="quiet" text-anchor="end"'),
    );
    return `${texts.join("")}<path d="M${written({ x: right, y: top })}v${box.height}" stroke="currentColor" opacity="0.35"/>`;
  }
  if (kind === "factor") {
    const square = rectangle({ ...box, width: SQUARE, height: SQUARE }, 'rx="1"');
    return square + textAt(at(-12), label, 'class="halo"') + textAt(at(19), note, 'class="quiet halo"');
  }
  const fill = kind === "data" ? 'fill-opacity="0.2"' : 'fill="none"';
  const pill = rectangle(box, `rx="${PILL_HEIGHT / 2}" ${fill} stroke="currentColor" stroke-width="1.5"`);
  return pill + textAt(at(4.5), label, `font-size="${FONT.variable}"`);
}

/** Where a line from a node towards a point leaves the node's outline. */
function outlinePoint({ kind }: DiagramNode, box: Box, towards: Point): Point {
  if (kind === "parameter") return { x: box.x + box.width / 2, y: box.y };
  const radius = kind === "factor" ? SQUARE / 2 + 2.5 : PILL_HEIGHT / 2 + 1;
  const straight = kind === "factor" ? 0 : (box.width - PILL_HEIGHT) / 2;
  const x = box.x + Math.max(-straight, Math.min(straight, towards.x - box.x));
  const scale = radius / (Math.hypot(towards.x - x, towards.y - box.y) || 1);
  return { x: x + scale * (towards.x - x), y: box.y + scale * (towards.y - box.y) };
}

/** A quadratic B-spline near the points, with an arrowhead. A marker would need an id, which a page might hold twice. */
function arrow(points: Point[], attributes: string): string {
  const [before, tip] = points.slice(-2);
  const angle = Math.atan2(before.y - tip.y, before.x - tip.x);
  const behind = (turn: number, far: number): Point => ({
    x: tip.x + far * Math.cos(angle + turn),
    y: tip.y + far * Math.sin(angle + turn),
  });
  const bends = points.slice(1, -1);
  const curves = bends.map(
    (bend, i) => `Q${written(bend)} ${written(i + 1 < bends.length ? between(bend, bends[i + 1]) : behind(0, 5))}`,
  );
  const head = [tip, behind(0.42, 7), behind(-0.42, 7)].map(written).join(" ");
  const line = `<path d="M${written(points[0])}${curves.join("")}" fill="none" stroke="currentColor"/>`;
  return `<g ${attributes}>${line}<polygon points="${head}"/></g>`;
}

/** Where that curve passes the bend that is nearest to a place. */
function onCurve(points: Point[], place: Point): Point {
  const distances = points.slice(1, -1).map(({ x, y }) => Math.hypot(x - place.x, y - place.y));
  const i = 1 + distances.indexOf(Math.min(...distances));
  const endTowards = (j: number): Point =>
    j === 0 || j === points.length - 1 ? points[j] : between(points[i], points[j]);
  return between(points[i], between(endTowards(i - 1), endTowards(i + 1)));
}

function description({ nodes, edges }: Diagram): string {
  const labelOf = (id: string): string => nodes.find((node) => node.id === id)?.lines.join(", ") ?? "";
  const sentences = nodes
    .filter(({ kind }) => kind === "factor")
    .map(({ id, lines: [label], note }) => {
      const target = nodes.find((node) => edges.some(({ from, to }) => from === id && to === node.id));
      const reads = edges
        .filter(({ to }) => to === id)
        .map((edge) => labelOf(edge.from) + (edge.label ? ` at ${edge.label}` : ""));
      const subject = target ? `The ${target.kind} ${target.lines[0]} is drawn from` : "A weight comes from";
      return `${subject} ${label}${note ? ` ${note}` : ""}${reads.length > 0 ? `, given ${reads.join(", ")}` : ""}.`;
    });
  return sentences.join(" ");
}

/** A picture of the factor graph, as a file of its own or to be put in a page, whose colours it then takes. */
export function factorGraphSvg(graph: Graph): string {
  const diagram = diagramOf(graph);
  const placed = laidOut(diagram);
  const boxOf = (id: string): Box => placed.node(id);
  const nodes = new Map(diagram.nodes.map((node) => [node.id, node]));
  const endAt = (id: string, towards: Point): Point => {
    const node = nodes.get(id);
    return node ? outlinePoint(node, boxOf(id), towards) : towards;
  };

  const plates = diagram.plates.map(({ id, label }) => {
    const box = boxOf(id);
    const corner = { x: box.x + box.width / 2 - 7, y: box.y + box.height / 2 - 5 };
    const frame = rectangle(box, 'rx="8" fill-opacity="0.03" stroke="currentColor" stroke-opacity="0.3"');
    return `<g class="plate">${frame}${textAt(corner, label, 'class="quiet" text-anchor="end" font-style="italic"')}</g>`;
  });
  const edges = diagram.edges.map((edge, e) => {
    const { from, to, label, isComputed } = edge;
    const isReversed = isLoop(edge, diagram.edges);
    const route: Point & { points: Point[] } = placed.edge(isReversed ? to : from, isReversed ? from : to, `${e}`);
    const bends = (isReversed ? route.points.toReversed() : route.points).slice(1, -1);
    const points = [endAt(from, bends[0]), ...bends, endAt(to, bends[bends.length - 1])];
    const look = `opacity="${from.startsWith("parameter") ? 0.35 : 0.75}"${isComputed ? ' stroke-dasharray="4 3"' : ""}`;
    const middle = label ? onCurve(points, route) : route;
    return arrow(points, look) + textAt({ x: middle.x, y: middle.y - 5 }, label, 'class="halo"');
  });
  const [width, height] = [placed.graph().width, placed.graph().height].map(Math.ceil);
  const size = `width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"`;
  const text = `font-family="system-ui, sans-serif" font-size="${FONT.small}" text-anchor="middle"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" class="trellis-factor-graph" role="img" ${size} fill="currentColor" ${text}>`,
    `<title>The factor graph of ${escaped(graph.name)}</title>`,
    `<desc>${escaped(description(diagram))}</desc>`,
    `<style>${STYLE}</style>`,
    ...plates,
    ...edges,
    ...diagram.nodes.map((node) => `<g class="${node.kind}">${nodeMarkup(node, boxOf(node.id))}</g>`),
    "</svg>\n",
  ].join("\n");
}
